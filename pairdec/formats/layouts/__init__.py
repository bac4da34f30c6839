"""The ways in which a matrix is written down. Each module has `matches` and `read`."""
