"""The one numeric kernel: arrays in, arrays out, for a single panel or a batch of panels.

Read it in the paper's order: `regression`, `norms`, `moments`, `correlation`, `variance`,
`combination`. `pipeline` puts them together.
"""
