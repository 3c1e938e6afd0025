"""What a calibration states about itself, and what it gives back."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from lqalpha._kernel.arrays import Bools, Floats, Ints
from lqalpha._kernel.fitting.regression import Fit
from lqalpha._kernel.options import Options


@dataclass(frozen=True)
class Persistence:
    """The share by which lags of 2 and more raise the long-run variance of the residuals."""

    values: Floats  # of the assets, then of the hedged assets if they are tested
    stderrs: Floats
    stderr_if_independent: float  # what those would be if the assets did not move together


@dataclass(frozen=True)
class Blocks:
    """What a calibration that flips blocks of periods chose and found."""

    starts: Ints  # the first period of each
    length: int  # of the longest
    short: Bools  # over the assets: those with too few blocks to show an alpha alone
    persistence: Persistence
    inflations: Floats  # each view's squared statistics were divided by 1 plus these
    asset_inflations: Floats  # (N,): and each asset's by 1 plus these too, in the asset table
    n_latent: int

    @property
    def count(self) -> int:
        """The number of blocks, K."""
        return len(self.starts)


@dataclass(frozen=True, kw_only=True)
class Draws:
    """One panel's squared statistics, over `unit`, and how to draw them under the null."""

    fit: Fit  # the regression that is tested
    observed: Floats  # (N,)
    unit: float
    n_draws: int
    # The random part of some draws, a row for each, given their numbers.
    patterns: Callable[[np.random.Generator, range], Floats]
    columns: Floats  # (..., N): all that a draw needs to know of each asset
    # From patterns and pieces of `columns`, a tile of squares (draws, assets) for each piece.
    tiles: Callable[[Floats, list[Floats]], Iterator[Floats]]
    # For one-sided tests: numbers with the signs of the statistics, then of a piece's draws.
    directions: Floats | None = None
    drawn_directions: Callable[[Floats, Floats], Floats] | None = None
    side: int = 0  # the sign that counts; 0 for both
    hedged: "Draws | None" = None  # a second view on the same patterns, whose evidence is added
    blocks: Blocks | None = None  # if the patterns give a sign to each block of periods

    @property
    def alone(self) -> Floats:
        """The squares by which each asset is judged on its own."""
        return self.observed / (1 + self.blocks.asset_inflations) if self.blocks else self.observed


@dataclass(frozen=True)
class Outcome:
    """The tests of a panel or batch. The last axis follows `Options.labels`."""

    statistics: Floats
    pvalues: Floats
    sums: Floats | None = None  # from formulas: the centred sums Q_q
    covariance: Floats | None = None  # from formulas: their estimated covariance
    draws: Draws | None = None  # of a single panel, which can be replayed from `seed`
    seed: int = 0
    evidence: Floats | None = None  # with `blocks`: each view's own p-values, (norms, views)
    counts: Ints | None = None  # with `blocks`: the draws that reach each asset, from `scan`


@dataclass(frozen=True)
class Calibration:
    """A way to get p-values. `method` gives them from formulas, or gives one panel's `Draws`."""

    name: str
    method: Callable[[Fit, Options], Outcome | Draws]
    options: tuple[str, ...] = ()  # those that it takes, of the ones that not all calibrations do
    resampled: bool = True
    max_autocorrelation: float | None = None  # what it withstands, if it allows for any
