"""Tariff setting: the transport model and the tariff model (CUSC 14.14.5, 14.15 and 14.16)."""
