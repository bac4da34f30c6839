"""Frames to answers. `batch` runs one of the `decoders`, and `results` shows what it found."""
