"""Long work as a small state that hands out short tasks, and the loop that runs it here."""
