"""The steps that decoders share, each putting one engine to work on a batch or an open frame."""
