"""Checks received invoice lines against ours, and names the usual causes of a difference."""
