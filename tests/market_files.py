"""A small made-up market, and ways to save it as people do."""

import re
import threading
import warnings
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pandas as pd

from lqalpha import data

NAMES = ["Nestlé", "Acme, Inc.", "IBM", "NA"]


def market(n_periods=36, names=NAMES, seed=0, dates=None):
    """Total returns and factors with RF, as decimals with four places, dated by month's end."""
    rng = np.random.default_rng(seed)
    if dates is None:
        dates = pd.date_range("2018-01-31", periods=n_periods, freq="ME")
        scale = 1.0
    else:
        scale = 0.2
    dates = dates.rename("date")
    factors = pd.DataFrame(
        scale * rng.normal(0.005, 0.04, (len(dates), 3)), dates, ["Mkt-RF", "SMB", "HML"]
    )
    factors["RF"] = scale**2 * rng.uniform(0.001, 0.004, len(dates))
    factors = factors.round(4)
    noise = scale * rng.normal(0, 0.03, (len(dates), len(names)))
    returns = pd.DataFrame(noise, dates, names).add(factors["Mkt-RF"] + factors["RF"], axis=0)
    return returns.round(4), factors


def prices_of(returns, first=100.0):
    """Prices whose monthly returns are `returns`."""
    before = pd.DataFrame(0.0, [returns.index[0] - pd.offsets.MonthEnd()], returns.columns)
    return (first * (1 + pd.concat([before, returns])).cumprod()).rename_axis("date")


def long_form(wide, asset="ticker", value="ret"):
    table = wide.reset_index().melt("date", var_name=asset, value_name=value)
    return table[[asset, "date", value]]


def french_text(tables, preamble="Made up for a test, in the library's layout.\n\n"):
    """A file in the layout of French's library, from decimal tables by title."""
    parts = []
    for title, table in tables.items():
        pattern = "  %Y" if "Annual" in title else "%Y%m"
        lines = [f"  {title}"] if title else []
        lines.append("," + ",".join(f"{name:6}" for name in table.columns))
        for date, row in (100 * table).fillna(-99.99).iterrows():
            lines.append(f"{date:{pattern}}," + ",".join(f"{value:8.2f}" for value in row))
        parts.append("\n".join(lines))
    return preamble + "\n\n".join(parts) + "\n\nCopyright 2021 Somebody, Inc.\n"


def assert_same(found, expected, frequency="M"):
    """The same names, periods, gaps and values."""
    assert list(found.columns) == list(expected.columns)
    assert list(found.index) == list(expected.index.to_period(frequency))
    np.testing.assert_allclose(found.to_numpy(), expected.to_numpy(), atol=1e-12, rtol=0)


def load(*arguments, **options):
    """`data.load`, leaving the warnings to be read from the data set."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", data.DataWarning)
        return data.load(*arguments, **options)


def says(sentences, pattern):
    return any(re.search(pattern, sentence) for sentence in sentences)


@contextmanager
def loopback(files, requests=None):
    """Serve `files` by name. A value is the bytes, or those and the length to declare."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            name = self.path.lstrip("/")
            if requests is not None:
                requests.append(name)
            if name not in files:
                return self.send_error(404)
            entry = files[name]
            content, length = entry if isinstance(entry, tuple) else (entry, len(entry))
            self.send_response(200)
            self.send_header("Content-Length", str(length))
            self.end_headers()
            self.wfile.write(content)

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/"
        finally:
            server.shutdown()
            thread.join()
