"""Results as tables and figures, for the API and the command line alike."""
