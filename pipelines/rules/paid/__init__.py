"""Interest on a statement up to the day on which it was really paid (CUSC 3.13.6(b), 3.16.3)."""
