# Do the conclusions depend on the book's seed? Every simulation again, at full size, on new ones.
version: 1
runs:
  - notebook: 06_size_tables
    grid:
      seed: [101, 102, 103]
