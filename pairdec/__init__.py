"""LP and ML decoding of binary linear codes on the symbol-pair read channel."""
