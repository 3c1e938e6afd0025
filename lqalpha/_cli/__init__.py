"""The command line: arguments and files. Nothing here computes a statistic."""
