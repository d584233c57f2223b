"""The transmission and balancing charges that fall on one site."""
