"""The error floor of `lp`: its smallest failure, what it always corrects, and its curve."""
