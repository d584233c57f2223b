"""Dated values from the industry codes, each citing its paragraph."""
