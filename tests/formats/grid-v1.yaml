version: 1
runs:
  - notebook: records-v1.ipynb
    quick: true
    parameters:
      label: "=1+1"
    grid:
      seed: [1, 2]
