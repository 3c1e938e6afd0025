"""Run through a panel's draws a tile at a time, and rank the observed norms among them."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain
from typing import TypeVar

import numpy as np

from lqalpha._kernel.arrays import Floats, Ints
from lqalpha._kernel.calibration import Draws, Outcome
from lqalpha._kernel.options import Options
from lqalpha._kernel.paper.norms import power_sums
from lqalpha._kernel.resampling.ranks import added_pvalues, joint_pvalues
from lqalpha._kernel.threads import map_blocks

Value = TypeVar("Value")

# A tile of draws by assets, small enough for the cache and large enough for a fast product.
DRAW_BLOCK = 128
ASSET_BLOCK = 256
# The weakest assets, whose draws alone nearly always pass the next few hundred.
_HEAD = 16


def map_draws(
    reduce: Callable[[Iterator[Floats]], Value], draws: Draws, seed: int, order: Ints
) -> Iterator[Value]:
    """Apply `reduce` to the tiles of each block of draws, with the assets in `order`."""
    rng, numbers = np.random.default_rng(seed), range(draws.n_draws)
    pieces = [
        np.ascontiguousarray(draws.columns[..., order[start : start + ASSET_BLOCK]])
        for start in range(0, len(order), ASSET_BLOCK)
    ]

    def tiles(patterns: Floats) -> Iterator[Floats]:
        for tile, piece in zip(draws.tiles(patterns, pieces), pieces, strict=True):
            if draws.side and draws.drawn_directions:
                tile *= draws.side * draws.drawn_directions(patterns, piece) > 0
            yield tile

    return map_blocks(
        lambda patterns: reduce(tiles(patterns)),
        (draws.patterns(rng, numbers[n : n + DRAW_BLOCK]) for n in numbers[::DRAW_BLOCK]),
        work=draws.n_draws * draws.columns.size,
    )


def one_sided(draws: Draws, side: int) -> Draws:
    """The same draws, in which a statistic counts as zero unless it has the sign of `side`."""
    if draws.directions is None or draws.drawn_directions is None:
        raise NotImplementedError("A calibration that takes `alternative` must give directions.")
    return replace(draws, side=side, observed=draws.observed * (side * draws.directions > 0))


def rank(draws: Draws, options: Options, seed: int) -> Outcome:
    """The tests of one panel. The statistics are the power means of |t|."""
    orders, n_assets = options.computed_orders, len(draws.observed)
    n_hidden = len(orders) - len(options.orders)
    if draws.blocks:  # Its asset table is nearly always wanted, and would cost another pass.
        norms, counts = scan(draws, orders, seed, by_asset=True)
        hedged = [scan(draws.hedged, orders, seed)[0]] if draws.hedged else []
        combined, pvalues, evidence = added_pvalues([norms, *hedged], n_hidden)
    else:
        norms, counts, evidence = scan(draws, orders, seed)[0], None, None
        combined, pvalues = joint_pvalues(norms, n_hidden)
    means = np.append((norms[0, :-1] / n_assets) ** (2 / np.array(orders)), norms[0, -1])
    statistics = np.append(np.sqrt(draws.unit * means[n_hidden:]), combined)
    return Outcome(statistics, pvalues, draws=draws, seed=seed, evidence=evidence, counts=counts)


def scan(
    draws: Draws, orders: tuple[int, ...], seed: int, by_asset: bool = False
) -> tuple[Floats, Ints]:
    """The power sums and the maximum, with a row for the sample and then one for each draw.

    With `by_asset`, also the counts of `_exceedances`, for the assets from the weakest up.
    """
    order = np.argsort(draws.alone) if by_asset else np.arange(len(draws.observed))
    alone, observed = draws.alone[order], draws.observed[order]

    def reduce(tiles: Iterator[Floats]) -> tuple[Floats, Ints]:
        first, counts = next(tiles), [np.zeros((2, 0), int)]
        sums, maxima, start = [], np.zeros(len(first)), 0
        for tile in chain(np.hsplit(first, [_HEAD]) if by_asset else [first], tiles):
            if by_asset:
                counts.append(_exceedances(tile, alone[start : start + tile.shape[1]], maxima))
            sums.append(power_sums(tile, orders))
            maxima = np.maximum(maxima, tile.max(axis=1, initial=0))
            start += tile.shape[1]
        return np.column_stack([sum(sums), maxima]), np.hstack(counts)

    rows = [np.append(power_sums(observed, orders), observed.max())]
    total = np.zeros((2, len(order) * by_asset), int)
    for norms, counts in map_draws(reduce, draws, seed, order):
        rows.append(norms)
        total += counts
    return np.vstack(rows), total


def _exceedances(tile: Floats, observed: Floats, before: Floats) -> Ints:
    """How many draws reach each asset's square: in it or any weaker asset, then in it alone.

    `before` is each draw's maximum over the earlier tiles.
    """
    # A draw whose maximum so far passes all of a tile counts for all, and most soon do.
    undecided = before < observed.max(initial=0)
    maxima = np.maximum(np.maximum.accumulate(tile[undecided], axis=1), before[undecided, None])
    adjusted = np.count_nonzero(maxima >= observed, axis=0) + np.count_nonzero(~undecided)
    # A tile has few enough draws to count in a byte, which is several times quicker.
    return np.array([adjusted, (tile >= observed).view(np.uint8).sum(axis=0, dtype=np.uint8)])
