"""Belief propagation, many frames at once. `weights` prepares them for `propagation`."""
