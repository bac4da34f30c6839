"""The HTTP API, the web page and the command line. Nothing here is public Python."""
