"""Users' files. `containers` turn bytes into named arrays, and `matrices` or `frames` read one."""
