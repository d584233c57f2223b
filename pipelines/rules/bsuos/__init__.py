"""Balancing Services Use of System charges (CUSC 3.15-3.19)."""
