"""Time, money, errors and workings: the vocabulary that every layer shares."""
