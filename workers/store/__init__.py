"""Jobs, tasks and codes in Redis. `layout` describes the stored format."""
