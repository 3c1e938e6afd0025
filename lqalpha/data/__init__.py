"""Real data: the book's two data sets, and readers for your own files."""

from lqalpha.data._cache import DataUnavailableError
from lqalpha.data._dataset import Dataset
from lqalpha.data._examples import french_portfolios, sp500, sp500_available

__all__ = ["DataUnavailableError", "Dataset", "french_portfolios", "sp500", "sp500_available"]
