"""The fractional measures: `search` hands out ranges of regions, which `tasks` close."""
