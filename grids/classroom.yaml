# How much do the results move with the seed? Small runs of the size tables and the power curves.
version: 1
runs:
  - notebook: 06_size_tables
    quick: true
    grid:
      seed: [1, 2, 3, 4]
  - notebook: 07_power_curves
    quick: true
    grid:
      seed: [1, 2]
