"""Distribution charges: who is on which tariff, DCP 414's transition, and tariff building. Bills are dbt models."""
