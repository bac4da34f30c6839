"""One module for each channel, registered in `catalogue`. Each is a `Channel`."""
