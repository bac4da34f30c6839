"""Branch and cut for short codes, compiled whole. `tree` is the way in."""
