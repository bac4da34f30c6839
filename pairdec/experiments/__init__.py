"""Error-rate simulations and ensemble averages."""
