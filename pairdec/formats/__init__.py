"""Matrix files and files of frames. `matrices` and `frames` are the ways in."""
