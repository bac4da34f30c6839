"""The library's functions, done by a service. Nothing else in the library speaks HTTP."""
