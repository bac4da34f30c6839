"""One module for each decoder: a short recipe over the engines, registered in `catalogue`."""
