# Do the findings depend on the book's seeds, or on the design behind its power curves?
# Every simulation again, at full size.
version: 1
runs:
  - notebook: 03_hypergeometric_variance
    grid:
      seed: [101, 102]
  - notebook: 04_null_limits
    grid:
      seed: [101, 102]
  - notebook: 05_local_power
    grid:
      seed: [101, 102]
  - notebook: 06_size_tables
    grid:
      seed: [101, 102]
  - notebook: 07_power_curves
    parameters:
      seed: 101
    grid:
      errors: [normal, t8]
      spatial: [0, 0.25]
  - notebook: 09_calibration
    grid:
      seed: [101, 102]
