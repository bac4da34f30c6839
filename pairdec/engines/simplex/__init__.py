"""The LP on GLOP, one frame at a time, and the cuts that tighten it."""
