"""The Common Distribution Charging Methodology: `model.set_tariffs` runs its stages for one area and year."""
