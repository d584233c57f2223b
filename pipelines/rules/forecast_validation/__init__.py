"""The company's own demand forecast (CUSC 14.17.21), and the validation of users' forecasts (3.12)."""
