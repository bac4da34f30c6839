"""Messages on any trellis and field: `attempts` finds the LP's prices, `propagation` beliefs."""
