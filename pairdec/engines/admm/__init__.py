"""The LP by ADMM, many frames at once. `attempts` is the way in."""
