"""Jobs, their store in Redis and the processes that run them. Nothing here is public Python."""
