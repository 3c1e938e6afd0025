"""Monte Carlo studies of the tests, on the paper's design or on a generator of your own."""

from lqalpha.simulation._api import rejection_rates, simulate_pvalues
from lqalpha.simulation._design import Design

__all__ = ["Design", "rejection_rates", "simulate_pvalues"]
