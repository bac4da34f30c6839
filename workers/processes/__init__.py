"""The worker process, the embedded Redis server, and what keeps them running."""
