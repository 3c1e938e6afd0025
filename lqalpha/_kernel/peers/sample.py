"""What the published tests take from a fit, and how they refuse one."""

import numpy as np

from lqalpha._kernel.arrays import Floats
from lqalpha._kernel.fitting.regression import Fit


class UndefinedError(ValueError):
    """The test does not exist for this sample."""


def require_periods(fit: Fit, needed: int, test: str) -> None:
    if fit.n_periods < needed:
        raise UndefinedError(
            f"Too few periods: the {test} test needs at least {needed} with these factors; there "
            f"are {fit.n_periods}."
        )


def residuals(fit: Fit) -> Floats:
    """E, (N, T), in the units of the returns."""
    return fit.unit_residuals * fit.residual_norms[:, None]


def null_residuals(fit: Fit) -> Floats:
    """Z, (N, T), with each asset in units of the length of its E."""
    return np.asarray(fit.unit_residuals + np.outer(fit.tstats / fit.dof**0.5, fit.unit_constant))
