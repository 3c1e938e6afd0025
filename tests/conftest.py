"""Settings and fixtures for every test."""

import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ["LQALPHA_OFFLINE"] = "1"
os.environ["LQALPHA_PROGRESS"] = "0"

settings.register_profile(
    "repeatable",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("repeatable")

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("LQALPHA_DATA") or ROOT.parent / "shared" / "data").resolve()


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real data files, which are other people's and so not in the repository."""
    if not (DATA / "sp500_monthly_adj_close.csv").is_file():
        reason = f"the real data files are not in {DATA}; set LQALPHA_DATA to their folder"
        if os.environ.get("CI") and os.environ.get("LQALPHA_DATA"):
            pytest.fail(reason)  # CI was given the data, so a skip would hide a fault
        pytest.skip(reason)
    return DATA
