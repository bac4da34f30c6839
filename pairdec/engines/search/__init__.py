"""Searches among the codewords themselves."""
