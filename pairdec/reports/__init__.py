"""Results, as JSON, made into tables and figures: for the API, the commands and notebooks alike."""
