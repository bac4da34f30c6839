"""The exact measures: `search` hands out `tasks`, which walk the `trees` that `covers` plans."""
