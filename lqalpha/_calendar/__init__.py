"""The one place that knows the spellings of dates, frequencies and trading days."""
