"""Every number that the robust calibration chose, with its reason. docs/robust.md uses them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Constants:
    """The ablation in `make validate` measures what each step that uses them is worth."""

    # Of the common filter, and of an asset's own. Nearer to 1, little of an alpha would be left.
    max_autocorrelation: float = 0.9
    # An estimate this many standard errors from the rest is not put down to noise.
    outlier: float = 3.0
    # The least share of the usual variance that a period or a draw is taken to have. Otherwise a
    # calm period, or signs that mimic a factor, would get a huge weight.
    variance_floor: float = 0.1
    # A block has `short_blocks` times the root of the history, or `long_blocks` times if the
    # persistence is over its limit. Longer blocks keep more dependence; more blocks give power.
    short_blocks: float = 0.45
    long_blocks: float = 1.1
    persistence_limit: float = 0.1
    # The persistence that reaches past a neighbouring block of l periods is taken to be this
    # many periods over l, since the bias of any block method falls as 1 / l.
    inflation_periods: float = 6.0
    # Where the assets move together, their persistence cannot be measured. A claim about one of
    # them, with n periods, then allows for this many periods over n.
    asset_inflation_periods: float = 18.0
    # Neighbouring blocks count as negatively correlated past this many standard errors.
    negative_limit: float = 2.0
    # Nine blocks are the fewest that allow a p-value under 0.5%. Past 32, more only cost time.
    min_blocks: int = 9
    max_blocks: int = 32
    # Under skewness the root mean square moves with the mean. The mean of this power does not.
    scale_power: float = 0.25
    # The scale is at most this many standard deviations of the residuals' absolute values. That
    # binds when an alpha dwarfs the errors, and would otherwise pass for a large scale.
    max_scale: float = 3.0
    # Cap on the variance of an asset's draws, which is about 1 under the null. One huge return,
    # or a huge alpha in a short history, recurs in many draws and would hide every other asset.
    max_draw_variance: float = 2.5
    # Products of neighbouring blocks are left out, unless the regressors are smoother than this.
    # A spline counts about 1, and a return 0.
    max_smoothness: float = 0.25


CONSTANTS = Constants()
