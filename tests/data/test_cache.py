import hashlib
import socket

import pytest
from market_files import loopback

from lqalpha import data
from lqalpha.data import _cache

CONTENT = b"date,a\n2020-01,1\n" * 100


def pinned(address):
    return _cache.PinnedFile("a.csv", address + "a.csv", hashlib.sha256(CONTENT).hexdigest())


def test_a_good_download_is_cached_and_fetched_once(online, capfd):
    requests = []
    with loopback({"a.csv": CONTENT}, requests) as address:
        paths = _cache.fetch(pinned(address)) + _cache.fetch(pinned(address))
    assert paths == [online / "a.csv"] * 2
    assert paths[0].read_bytes() == CONTENT
    assert requests == ["a.csv"]
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"a.csv": (CONTENT[:500], len(CONTENT))}, "IncompleteRead|checksum"),
        ({"a.csv": CONTENT[:500]}, "checksum"),
        ({"a.csv": CONTENT.replace(b"1", b"2")}, "checksum"),
        ({}, "404"),
    ],
    ids=["cut off", "truncated", "wrong checksum", "404"],
)
def test_a_bad_download_says_how_to_get_the_file_and_leaves_nothing(online, files, cause):
    with loopback(files) as address, pytest.raises(data.DataUnavailableError, match=cause) as error:
        _cache.fetch(pinned(address))
    assert f"a.csv from {address}a.csv" in str(error.value)
    assert "LQALPHA_DATA" in str(error.value)
    assert list(online.iterdir()) == []


@pytest.mark.parametrize("listening", [False, True], ids=["unreachable", "silent"])
def test_a_server_that_does_not_answer(online, monkeypatch, listening):
    monkeypatch.setattr(_cache, "TIMEOUT", 0.1)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        if listening:
            ours.listen()
        with pytest.raises(data.DataUnavailableError, match="LQALPHA_DATA"):
            _cache.fetch(pinned(f"http://127.0.0.1:{ours.getsockname()[1]}/"))


def test_the_named_folder_comes_before_the_cache(online, monkeypatch, save):
    online.mkdir()
    (online / "a.csv").write_bytes(CONTENT)
    path = save(CONTENT, "a.csv")
    monkeypatch.setenv("LQALPHA_DATA", str(path.parent))
    assert _cache.find(pinned("")) == path


def test_a_namesake_never_stands_in_and_is_left_alone(online, monkeypatch, save):
    path = save("other", "a.csv")
    monkeypatch.setenv("LQALPHA_DATA", str(path.parent))
    with loopback({}) as address, pytest.raises(OSError, match="another checksum"):
        _cache.fetch(pinned(address))
    with loopback({"a.csv": CONTENT}) as address:
        assert _cache.fetch(pinned(address))[0].read_bytes() == CONTENT
    assert path.read_text() == "other"


def test_a_damaged_cache_is_repaired(online):
    online.mkdir()
    (online / "a.csv").write_bytes(CONTENT[:9])
    with loopback({"a.csv": CONTENT}) as address:
        assert _cache.fetch(pinned(address))[0].read_bytes() == CONTENT


def test_offline_makes_no_request(online, monkeypatch):
    monkeypatch.setenv("LQALPHA_OFFLINE", "1")
    requests = []
    with loopback({"a.csv": CONTENT}, requests) as address, pytest.raises(OSError, match="OFFLINE"):
        _cache.fetch(pinned(address))
    assert requests == []


def test_without_data_or_network_the_panel_names_both_files(online, monkeypatch):
    monkeypatch.setenv("LQALPHA_OFFLINE", "1")
    assert not data.sp500_available()
    with pytest.raises(
        data.DataUnavailableError, match=r"(?s)adj_close.csv from.*Factors.csv from"
    ):
        data.sp500()
