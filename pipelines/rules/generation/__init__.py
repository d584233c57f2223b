"""Generation charges: load factors, each station's tariffs and TEC, and short-term capacity."""
