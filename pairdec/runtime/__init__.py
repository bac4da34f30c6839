"""How code runs: compiling and its cache, vector lanes, deadlines and Ctrl-C. No coding theory."""
