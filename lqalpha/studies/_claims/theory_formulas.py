"""The paper's formulas, against what notebooks 02 and 03 derive and simulate."""

from collections.abc import Iterable
from fractions import Fraction
from functools import partial
from math import factorial, isclose

import numpy as np
import pandas as pd

from lqalpha.studies._claims import printed
from lqalpha.studies._claims.model import Claim, Finding, Records, Verdict

_HERMITE = "02_hermite_covariances"
_VARIANCE = "03_hypergeometric_variance"


def compare(derived: pd.DataFrame, paper: printed.Polynomials) -> Finding:
    """Hold recorded polynomials (a row each, a column per power) against the paper's."""
    count = 0
    for name, expected in paper.items():
        ours = {
            power: int(value) for power, value in enumerate(derived.loc[name].to_numpy()) if value
        }
        for power in sorted(ours.keys() | expected.keys()):
            mine, theirs = ours.get(power, 0), expected.get(power, 0)
            if mine != theirs:
                figure = f"For {name}, degree {power}: we derive {mine}; the paper has {theirs}."
                return Finding(Verdict.FAILS, figure)
            count += 1
    return Finding(Verdict.HOLDS, f"All {count} coefficients agree exactly.")


def _first_failure(findings: Iterable[Finding]) -> Finding | None:
    return next((finding for finding in findings if finding.verdict is Verdict.FAILS), None)


def _weights(records: Records) -> Finding:
    return compare(records["hermite_weights"], printed.HERMITE_WEIGHTS)


def _orthogonality(records: Records) -> Finding:
    expected = {f"{j},{k}": {k: factorial(k)} if j == k else {} for j in range(7) for k in range(7)}
    return _first_failure([compare(records["hermite_products"], expected)]) or Finding(
        Verdict.HOLDS, f"Exact for all {len(expected)} pairs of degrees up to 6."
    )


def _covariances(records: Records) -> Finding:
    routes = [
        compare(records[route], printed.COVARIANCES)
        for route in ("covariances", "covariances_second_route")
    ]
    return _first_failure(routes) or routes[0]


def _identity(records: Records) -> Finding:
    ours = {q: int(records["covariances"].loc[f"{q},{q}"].sum()) for q in ("2", "4", "6")}
    verdict = Verdict.HOLDS if ours == printed.IDENTITY_VARIANCES else Verdict.FAILS
    return Finding(verdict, "We derive {}, {} and {}.".format(*ours.values()))


def _centring(records: Records) -> Finding:
    def at(name: str, order: str, dof: int) -> int:
        return sum(int(value) * dof**power for power, value in enumerate(records[name].loc[order]))

    # Two ratios of cubics that agree at seven points are the same function.
    for order in printed.CENTRINGS:
        for dof in range(7, 14):
            ours = Fraction(
                at("centring_numerators", order, dof), at("centring_denominators", order, dof)
            )
            if ours != printed.centring(order, dof):
                return Finding(Verdict.FAILS, f"For L{order} at v = {dof} we derive {ours}.")
    return Finding(Verdict.HOLDS, "All three are the functions of v that we derive.")


def _even_moments(records: Records) -> Finding:
    orders = records["moment_error_order"]
    even, odd = orders[orders.index % 2 == 0].max(), orders[orders.index % 2 == 1].max()
    return Finding(
        Verdict.HOLDS if even <= -1 and odd <= -0.5 else Verdict.FAILS,
        f"The error goes as T to the power {even:g} in even moments, and {odd:g} in odd ones.",
    )


def _null_mean(records: Records) -> Finding:
    means = records["null_means"]
    worst = (means["mean"] / means["stderr"]).abs().idxmax()
    mean, stderr = means.loc[worst, ["mean", "stderr"]]
    return Finding(
        Verdict.HOLDS if abs(mean) < 5 * stderr else Verdict.FAILS,
        f"The standardised mean furthest from zero is {worst}'s: {mean:.3f} ± {stderr:.3f}.",
    )


def _exact_variance(records: Records) -> Finding:
    if failure := _first_failure([compare(records["joint_moments"], printed.JOINT_MOMENTS)]):
        return failure
    for m, dof, u, ours in records["lambda_values"].itertuples(index=False):
        if not isclose(ours, printed.inverse_moment(m, dof, u), rel_tol=1e-8):
            return Finding(Verdict.FAILS, f"At m = {m}, v = {dof}, u = {u} we derive {ours:.6g}.")
    pairs = records["pair_covariances"]
    worst = ((pairs["covariance"] - pairs["exact"]) / pairs["stderr"]).abs().max()
    return Finding(
        Verdict.HOLDS if worst < 4 else Verdict.FAILS,
        f"Our derivation gives the same formula; {len(pairs)} simulated covariances lie within "
        f"{worst:.1f} standard errors of it.",
    )


def _expansion(order: str, records: Records) -> Finding:
    test = f"L{order}"
    correction = compare(records["corrections"], {order: printed.CORRECTIONS[order]})
    if failure := _first_failure([correction]):
        return failure
    remainder = records["scaled_remainders"][test].iloc[-1]
    if not abs(remainder - 1) < 0.01:
        return Finding(Verdict.FAILS, f"The remainder is {remainder:.3g} times its 1/v² term.")
    share = records["first_order_shares"].loc[56, test]
    return Finding(
        Verdict.HOLDS if share >= 0.95 else Verdict.CAVEAT,
        f"The coefficients agree exactly. At v = 56 they give {share:.1%} of the exact variance.",
    )


def _matrix(records: Records) -> Finding:
    correlations = records["cross_correlations"]
    paper, exact = correlations["paper's matrix"], correlations["exact"]
    worst = np.abs(paper - exact).idxmax()
    return Finding(
        Verdict.HOLDS if abs(paper[worst] - exact[worst]) < 0.05 else Verdict.CAVEAT,
        f"At v = 56 the matrix gives {worst.replace(',', ' and')} a correlation of "
        f"{paper[worst]:.2f}; the exact one is {exact[worst]:.2f}. No test uses these entries.",
    )


_EXACTLY = "Holds if every coefficient equals the one that SymPy derives."

CLAIMS: tuple[Claim, ...] = (
    Claim(
        "centring",
        "Section 2.1",
        "The centring constants are the second, fourth and sixth moments of Student's t.",
        "Holds if each equals the function of v that SymPy gets by integration.",
        _HERMITE,
        _centring,
    ),
    Claim(
        "null-mean",
        "Section 2.1",
        "With Gaussian errors the three sums have mean zero under the null, at any sample size.",
        "Holds if each simulated mean is within 5 standard errors of zero.",
        _VARIANCE,
        _null_mean,
    ),
    Claim(
        "exact-variance",
        "Section 2.1",
        "For v above 12, a hypergeometric formula gives the exact Gaussian variance of each sum.",
        "Holds if its polynomials and its hypergeometric factor equal ours, and simulated "
        "regressions come within 4 standard errors of it.",
        _VARIANCE,
        _exact_variance,
    ),
    *(
        Claim(
            f"variance-L{order}",
            "Section 2.1",
            f"The printed term in 1/v gives the variance of L{order}, up to a remainder in 1/v².",
            "Its coefficients must equal ours, and the remainder must be of that order. A caveat "
            "if it gives under 95% of the exact variance at the paper's shortest sample, v = 56.",
            _VARIANCE,
            partial(_expansion, order),
        )
        for order in ("2", "4", "6")
    ),
    Claim(
        "covariances",
        "Section 2.1 and appendix",
        "Six polynomials in the correlation give the limiting covariances of the three sums.",
        "Holds if they equal ours by both routes: Hermite polynomials and the generating function.",
        _HERMITE,
        _covariances,
    ),
    Claim(
        "covariance-matrix",
        "Section 2.1",
        "The terms in 1/v can be left out of the off-diagonal entries of the covariance matrix.",
        "They vanish in the limit. A caveat if leaving them out moves a correlation by 0.05 or "
        "more at v = 56.",
        _VARIANCE,
        _matrix,
    ),
    Claim(
        "identity-variances",
        "Section 2.1",
        "For independent assets the limiting variances are 2, 96 and 10170.",
        "Holds if our polynomials take those values at a correlation of one.",
        _HERMITE,
        _identity,
    ),
    Claim(
        "hermite-expansions",
        "Appendix",
        "The printed sums of Hermite polynomials equal z², z⁴ and z⁶.",
        _EXACTLY,
        _HERMITE,
        _weights,
    ),
    Claim(
        "hermite-orthogonality",
        "Appendix",
        "Hermite polynomials of correlated normals are uncorrelated unless of one degree k, and "
        "then have covariance k! rᵏ.",
        _EXACTLY,
        _HERMITE,
        _orthogonality,
    ),
    Claim(
        "even-moments",
        "Appendix",
        "Skewed errors change the even moments of a standardised alpha only at order 1/T.",
        "Holds if so for equal weights and any cumulants, up to the twelfth moment.",
        _HERMITE,
        _even_moments,
    ),
)
