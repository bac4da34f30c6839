"""Distance measures. `campaign` is the way in."""
