"""The job `capacity`, which finds a channel's information rate and a code rate's Shannon limit."""
