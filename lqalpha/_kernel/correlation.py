"""Sums over the thresholded residual correlations, one block of the N x N matrix at a time."""

from collections.abc import Callable, Iterator
from functools import cache, partial

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from lqalpha._kernel.arrays import Bools, Floats, row_dot
from lqalpha._kernel.threads import map_blocks

Summer = Callable[[Floats], Floats]
"""Maps squared correlations (..., n) to K sums (..., K), in which a zero counts for nothing."""

# Assets on each side of a block, chosen so that a block stays in the processor's cache.
BLOCK = 352
# Recomputing one pair costs as much as some 50 pairs of a matrix product, so screening pays
# only while fewer than about one pair in a hundred survives.
SCREENING_SHARE = 0.01


def threshold(n_assets: int, dof: int, level: float, exponent: float) -> float:
    """The paper's tau_N, with zeta = `level` and varrho = `exponent`."""
    return float(-ndtri(level * float(n_assets) ** -exponent / 2) / np.sqrt(dof))


def thresholded_mean(unit_residuals: Floats, cutoff: float, summer: Summer) -> Floats:
    """(1/N) sum over all i, j of the summer's terms, at r_ij if |r_ij| > cutoff and r_ii = 1.

    `unit_residuals` is (..., N, T) with rows of length 1; the result is (..., K).
    """
    *batch, n_assets, n_periods = unit_residuals.shape
    panels = unit_residuals.reshape(-1, n_assets, n_periods)
    if n_assets <= BLOCK:
        pairs = summer(_survivors_by_panel(panels, cutoff))
    else:
        pairs = np.stack([_sum_by_blocks(panel, cutoff, summer) for panel in panels])
    return np.asarray(summer(np.ones(1)) + 2 * pairs / n_assets).reshape(*batch, -1)


def _survivors_by_panel(panels: Floats, cutoff: float) -> Floats:
    """The surviving r² of each pair i < j, a row for each panel, padded with zeros."""
    n_panels, n_assets, _ = panels.shape
    squares = panels @ panels.mT
    np.square(squares, out=squares)
    survives = squares > cutoff**2
    survives &= _upper_triangle()[:n_assets, :n_assets]
    positions = np.flatnonzero(survives)
    counts = np.diff(np.searchsorted(positions, np.arange(n_panels + 1) * n_assets**2))
    padded = np.zeros((n_panels, counts.max()))
    padded[np.arange(padded.shape[1]) < counts[:, None]] = squares.take(positions)
    return padded


def _sum_by_blocks(panel: Floats, cutoff: float, summer: Summer) -> Floats:
    """The sums over the pairs i < j of one large panel."""
    strip = partial(_strip, panel, panel.astype(np.float32), cutoff)
    strip_sums = map_blocks(
        lambda start: sum(map(summer, strip(start))),
        range(0, len(panel), BLOCK),
        work=len(panel) * panel.size / 2,
    )
    return np.asarray(sum(strip_sums))


def _strip(
    panel: Floats, rounded: NDArray[np.float32], cutoff: float, start: int
) -> Iterator[Floats]:
    """The surviving r² between one block of assets and all later assets, zeros among them.

    While survivors are rare, a single-precision product finds the candidates and only those are
    computed in double precision. Rounding two unit vectors and adding T products in any order
    errs by at most about (T + 2) eps / 2. The screen allows twice that, so it loses no survivor.
    """
    rows = slice(start, start + BLOCK)
    screen = cutoff - (panel.shape[1] + 2) * float(np.finfo(np.float32).eps)
    own = _survivors_by_panel(panel[None, rows], cutoff)[0]
    yield own
    rare = own.size < SCREENING_SHARE * BLOCK**2 / 2
    recomputed = []
    for first in range(start + BLOCK, len(panel), BLOCK):
        columns = slice(first, first + BLOCK)
        if rare:
            rough = rounded[rows] @ rounded[columns].T
            candidates = np.flatnonzero(np.abs(rough, out=rough) > screen)
            rare = candidates.size < SCREENING_SHARE * rough.size
        if rare:
            left, right = np.divmod(candidates, rough.shape[1])
            squares = row_dot(panel[start + left], panel[first + right]) ** 2
            recomputed.append(squares[squares > cutoff**2])
        else:
            squares = (panel[rows] @ panel[columns].T).ravel()
            np.square(squares, out=squares)
            survives = squares > cutoff**2
            rare = np.count_nonzero(survives) < SCREENING_SHARE * squares.size / 2
            squares *= survives
            yield squares
    if recomputed:
        yield np.concatenate(recomputed)


@cache
def _upper_triangle() -> Bools:
    return np.triu(np.ones((BLOCK, BLOCK), dtype=bool), k=1)
