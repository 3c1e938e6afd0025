# How much do small simulations move with the seed, and the power curves with the sample's length?
version: 1
runs:
  - notebook: 06_size_tables
    quick: true
    grid:
      seed: [1, 2, 3, 4]
  - notebook: 07_power_curves
    quick: true
    grid:
      n_periods: [60, 120, 240]
