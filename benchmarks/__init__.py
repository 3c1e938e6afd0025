"""Speed, as ratios timed side by side in one run: `make bench`."""
