"""Long Monte Carlo runs that hold the calibrations to their stated sizes: `make validate`."""
