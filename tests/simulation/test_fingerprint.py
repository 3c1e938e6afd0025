"""A generator's identity changes with anything it uses, and with nothing else."""

import importlib
import os
import subprocess
import sys
import threading

import pytest

from lqalpha.simulation._fingerprint import generator_fingerprint

# Each source defines `generator`, and VALUE stands for something that it depends on.
SOURCES = {
    "constant": "def generator(rng): return rng.random() < VALUE",
    "global": "chance = VALUE\ndef generator(rng): return [chance for _ in range(2)]",
    "default": "def generator(rng, a=1, *, chance=VALUE): return chance",
    "closure": "generator = (lambda chance: lambda rng: chance)(VALUE)",
    "helper": "def down(n): return down(n - 1) if n else VALUE\ngenerator = lambda rng: down(1)",
    "partial": "import functools\ngenerator = functools.partial(lambda a, rng: a, VALUE)",
    "array": "import numpy as np\nx = np.zeros(5000); x[2500] = VALUE\ngenerator = lambda rng: x",
    "frame": """
import pandas as pd
frame = pd.DataFrame({"a": [0.0, VALUE], "b": "x"}, pd.period_range("2000", periods=2, freq="M"))
generator = lambda rng: frame""",
    "set": "generator = lambda rng: rng in {'a', 'b', 'c', 'd', VALUE}",
    "scipy": "from scipy import stats\nlaw = stats.t(VALUE)\ngenerator = lambda rng: law.rvs(1)",
    "design": """
from lqalpha.simulation import Design
generator = Design(20, 5, signal=VALUE).sample""",
    "cached": """
import functools
@functools.cache
def load(): return VALUE
generator = lambda rng: load()""",
    "instance": """
import dataclasses
@dataclasses.dataclass(frozen=True)
class Market:
    chance: float
    def __call__(self, rng): return self.chance
generator = Market(VALUE)""",
    "inherited": """
import abc
class Base(abc.ABC):
    @property
    def chance(self): return self.half() * 2
    @staticmethod
    def half(): return VALUE
class Market(Base):
    def draw(self, rng): return self.chance
generator = Market().draw""",
}


def identity(source, value, file="cell", blank_lines=0):
    namespace = {"__name__": "__main__"}
    exec(compile("\n" * blank_lines + source.replace("VALUE", value), file, "exec"), namespace)
    return generator_fingerprint(namespace["generator"])


@pytest.mark.parametrize("kind", SOURCES)
def test_identity_follows_values_and_code_but_not_their_place(kind):
    first = identity(SOURCES[kind], "3.0")
    assert first == identity(SOURCES[kind], "3.0", file="another cell", blank_lines=5)
    assert first != identity(SOURCES[kind], "3.0001")


def test_identity_is_the_same_in_another_process():
    script = (
        f"import runpy; tests = runpy.run_path({__file__!r})\n"
        "print(*(tests['identity'](source, '3.0') for source in tests['SOURCES'].values()))"
    )
    environment = {**os.environ, "PYTHONHASHSEED": "12345"}
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    there = dict(zip(SOURCES, printed.split(), strict=True))
    assert there == {kind: identity(source, "3.0") for kind, source in SOURCES.items()}


@pytest.mark.parametrize(
    "source",
    [
        "import own_model\ngenerator = lambda rng: own_model.draw(rng)",
        "from own_model import draw as generator",
        "import own_model\ndef generator(rng):\n from own_model import draw\n return draw(rng)",
    ],
)
def test_identity_follows_an_edit_of_the_users_own_module(source, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    identities = set()
    for chance in "0.001", "0.0002":
        (tmp_path / "own_model.py").write_text(f"CHANCE = {chance}\ndraw = lambda rng: CHANCE")
        importlib.invalidate_caches()
        identities.add(identity(source, ""))
        del sys.modules["own_model"]
    assert len(identities) == 2


def test_a_generator_whose_state_cannot_be_read_is_refused():
    lock = threading.Lock()
    with pytest.raises(ValueError, match="cannot be checkpointed"):
        generator_fingerprint(lambda rng: lock)
