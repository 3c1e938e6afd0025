"""Tables and figures in one house style. Nothing here computes a statistic."""
