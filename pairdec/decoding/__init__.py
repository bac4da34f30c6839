"""The decoders. `pipeline` is the way in."""
