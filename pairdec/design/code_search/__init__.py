"""The job `code-search`, which ranks the constacyclic codes of one length and dimension."""
