"""The jobs that help to choose a code: its weights, its column order, a search, and capacity."""
