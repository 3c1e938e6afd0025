"""Refuse a notebook's bad parameters before anything is computed."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from numbers import Integral, Real
from typing import Any

HINT = 'In a notebook, such options go in load_options, as in {"exclude": ["NAME"], "table": 2}.'
_Rule = tuple[Callable[[Any], bool], str]


class ParameterError(ValueError):
    """A fault in a notebook's parameters, which Jupyter shows without a traceback."""

    def _render_traceback_(self) -> list[str]:
        return [str(self)]


@contextmanager
def in_one_sentence() -> Iterator[None]:
    """Show the library's refusal of a parameter, or of a file that one names, as such a fault."""
    try:
        yield
    except (ValueError, TypeError, OSError) as error:
        words = str(error)
        if isinstance(error, OSError) and error.filename and error.strerror:
            words = f"{error.filename}: {error.strerror}. A path starts from the working folder."
        raise ParameterError(f"{words} {HINT}" if names_an_option(words) else words) from None


def names_an_option(message: str) -> bool:
    """Whether it advises one of `load_options`. The model has a parameter of its own."""
    return "in Python)" in message.replace("model= in Python)", "")


def _whole(least: int) -> _Rule:
    return (lambda n: isinstance(n, Integral) and int(n) >= least), f"a whole number from {least}"


_USUAL: dict[str, _Rule] = {
    "level": (lambda x: isinstance(x, Real) and 0 < float(x) < 1, "between 0 and 1, such as 0.05"),
    "seed": _whole(0),
    "n_jobs": (
        lambda n: isinstance(n, Integral) and n != 0,
        "a number of cores, or -1 for all of them",
    ),
    "n_replications": _whole(2),
    "n_resamples": _whole(1),
    "min_periods": _whole(0),
}


def require(holds: object, rule: str, /, **given: object) -> None:
    """Unless `holds`, raise a ValueError that names the parameters, their rule and their values.

    >>> require(3 > 12, "above 12", n_periods=3)
    Traceback (most recent call last):
    lqalpha.book._parameters.ParameterError: n_periods must be above 12; got 3. Change ...
    """
    if not holds:
        names, values = " and ".join(given), " and ".join(map(repr, given.values()))
        raise ParameterError(
            f"{names} must be {rule}; got {values}. Change the parameters, and run again."
        )


def require_like(example: float | list[int], /, **given: object) -> None:
    """Check that each value is a whole number, any number, or a list of whole ones."""
    kind, words = (Real, "a number") if isinstance(example, float) else (Integral, "a whole number")
    for name, value in given.items():
        if isinstance(example, list):
            holds = isinstance(value, Iterable) and all(isinstance(n, Integral) for n in value)
            require(holds, f"a list of whole numbers, such as {example}", **{name: value})
        else:
            require(isinstance(value, kind), words, **{name: value})


def require_rising(least: int, /, **given: Sequence[int]) -> None:
    """Check that each list holds one or more rising numbers, from `least` up."""
    for name, values in given.items():
        items = list(values) if isinstance(values, Iterable) else []
        is_numbers = items and all(isinstance(item, Real) for item in items)
        rising = is_numbers and items[0] >= least and items == sorted(set(items))
        require(rising, f"one or more rising numbers, from {least} up", **{name: values})


def require_usual(**given: Any) -> None:
    """Check any of `level`, `seed`, `n_jobs`, `n_replications`, `n_resamples` and `min_periods`."""
    for name, value in given.items():
        if name not in _USUAL:
            raise TypeError(f"There is no usual rule for {name}; state one with `require`.")
        holds, rule = _USUAL[name]
        require(holds(value), rule, **{name: value})
    if {"level", "n_resamples"} <= given.keys():
        level, n_resamples = given["level"], given["n_resamples"]
        rule = f"so large that the least p-value, 1 / (n_resamples + 1), can reach {level}"
        require(1 / (n_resamples + 1) <= level, rule, n_resamples=n_resamples)
