"""From a file's bytes to its named arrays, whatever they are for. `opening` is the way in."""
