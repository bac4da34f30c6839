"""Backups: jobs and codes, from any Redis to a file and back."""
