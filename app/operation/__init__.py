"""The work of the commands that run the service, or back it up."""
