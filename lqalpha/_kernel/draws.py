"""Draws of all the squared t-statistics under the null: rotation and sign-flip.

Neither is from the paper. M projects off the factors, and g = M1 / |M1|. With u an asset's MY
scaled to length 1 and c = g'u, its statistic is t² = v c² / (1 - c²).
"""

from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from lqalpha._kernel.arrays import Floats, row_dot, row_norm
from lqalpha._kernel.regression import Fit
from lqalpha._kernel.threads import map_blocks

Value = TypeVar("Value")

# A tile of draws by assets, small enough for the cache and large enough for a fast product.
DRAW_BLOCK = 128
ASSET_BLOCK = 256
# What is left of a unit vector's squared length when only rounding is left.
_ROUNDING = 1e-15


def map_draws(
    reduce: Callable[[Iterator[Floats]], Value],
    fit: Fit,
    *,
    flip_signs: bool,
    n_resamples: int,
    seed: int,
) -> Iterator[Value]:
    """Apply `reduce` to each block of draws for one panel.

    `reduce` gets the block as tiles of t² / v, (draws, assets), in the order of the assets.
    The draws depend on the seed and the factors alone, so a second pass sees the same ones.
    """
    rng = np.random.default_rng(seed)
    restricted = _restricted_residuals(fit, leverage_corrected=flip_signs)
    columns = [
        np.ascontiguousarray(restricted[start : start + ASSET_BLOCK].T)
        for start in range(0, fit.n_assets, ASSET_BLOCK)
    ]
    del restricted
    draw, tiles = (_signs, _sign_flip) if flip_signs else (_normals, _rotation)
    basis = np.ascontiguousarray(fit.basis.T)
    return map_blocks(
        lambda block: reduce(tiles(block, basis, columns)),
        (
            draw(rng, min(DRAW_BLOCK, n_resamples - start), fit.n_periods)
            for start in range(0, n_resamples, DRAW_BLOCK)
        ),
        work=n_resamples * fit.unit_residuals.size * (len(basis) if flip_signs else 1),
    )


def _restricted_residuals(fit: Fit, *, leverage_corrected: bool) -> Floats:
    """MY, the residuals with every alpha set to zero: a row of length 1 for each asset."""
    along_constant = fit.coordinates[:, -1] / fit.residual_norms
    restricted = fit.unit_residuals + along_constant[:, None] * fit.basis[:, -1]
    if leverage_corrected:
        restricted *= _inflation(fit.basis.T)
    restricted /= row_norm(restricted)[:, None]
    return restricted


def _inflation(basis: Floats) -> Floats:
    """1 / sqrt(1 - leverage) for each period; 0 for one that a dummy factor fits exactly."""
    room = 1 - row_dot(basis[:-1].T, basis[:-1].T)
    return np.asarray(1 / np.sqrt(np.where(room > 1e3 * _ROUNDING, room, np.inf)))


def _normals(rng: np.random.Generator, n_draws: int, n_periods: int) -> Floats:
    return rng.standard_normal((n_draws, n_periods))


def _signs(rng: np.random.Generator, n_draws: int, n_periods: int) -> Floats:
    return np.copysign(1.0, rng.random((n_draws, n_periods)) - 0.5)


def _rotation(normals: Floats, basis: Floats, columns: list[Floats]) -> Iterator[Floats]:
    """Replace g by directions uniform on the unit sphere in the range of M."""
    directions = normals - (normals @ basis[:-1].T) @ basis[:-1]
    directions /= row_norm(directions)[:, None]
    for block in columns:
        squares = directions @ block
        np.square(squares, out=squares)
        yield _odds(squares, squares)


def _sign_flip(signs: Floats, basis: Floats, columns: list[Floats]) -> Iterator[Floats]:
    """Give each period a sign shared by all assets, and refit.

    Signs leave lengths alone, so the refit needs only the p + 1 coordinates in the basis.
    """
    signed_basis = (basis[:, None, :] * signs).reshape(-1, signs.shape[1])
    scales = _common_scales(signs, basis)[:, None]
    buffer = np.empty(len(signed_basis) * columns[0].shape[1])
    for block in columns:
        squares = buffer[: len(signed_basis) * block.shape[1]].reshape(len(basis), -1)
        np.matmul(signed_basis, block, out=squares.reshape(len(signed_basis), -1))
        np.square(squares, out=squares)
        tile = _odds(squares[-1], np.ones(len(basis)) @ squares).reshape(len(signs), -1)
        tile *= scales
        yield tile


def _common_scales(signs: Floats, basis: Floats) -> Floats:
    """Undo the part of each draw's t² that the signs alone decide.

    Residuals have no part along the factors, so signs that turn g towards a factor shrink every
    asset's t² at once. Real samples have no such common swing, and over many assets it would
    make the test timid. The scale is the ratio of the refit's residual variance to the variance
    of its numerator, each in expectation given the signs, for white-noise errors.
    """
    inflation = _inflation(basis)
    inflated = basis * inflation
    overlaps = (inflated[:, None, :] * basis[:-1]) @ signs.T  # (p + 1, p, draws)
    variances = row_dot(inflated, inflated)[:, None] - np.sum(overlaps**2, axis=1)
    residual = np.count_nonzero(inflation) - variances.sum(axis=0)
    return np.asarray(
        residual / (len(inflation) - len(basis)) / np.maximum(variances[-1], _ROUNDING)
    )


def _odds(along_constant: Floats, explained: Floats) -> Floats:
    """t² / v: the squared coordinate along g, over the residual sum of squares."""
    residual = 1 - explained
    if residual.min() < _ROUNDING:
        np.maximum(residual, _ROUNDING, out=residual)
    return np.divide(along_constant, residual, out=residual)
