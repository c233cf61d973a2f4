"""What the engine says when an input is wrong or doubtful."""

import math
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from numbers import Integral, Real

_places = ContextVar("places", default="")


class InputError(ValueError):
    """Bad input. Each argument is one problem: the place, the value found and the way out."""

    @property
    def problems(self) -> tuple[str, ...]:
        return self.args

    def __str__(self) -> str:
        return "\n".join(self.problems)


class InputWarning(UserWarning):
    """An input that can be used, but that its owner should look at."""


@contextmanager
def about(place: str) -> Iterator[None]:
    """Put `place` in front of every problem raised, and every warning given, inside."""
    outer = _places.set(f"{_places.get()}{place}: ")
    try:
        yield
    except InputError as error:
        raise InputError(*(f"{place}: {problem}" for problem in error.problems)) from None
    finally:
        _places.reset(outer)


def warn(message: str) -> None:
    warnings.warn(_places.get() + message, InputWarning, stacklevel=3)


@contextmanager
def noting_warnings() -> Iterator[list[str]]:
    """Gather input warnings in a list when the block ends, and let any others through."""
    noted: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        yield noted
    for each in caught:
        if not issubclass(each.category, InputWarning):
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
        elif str(each.message) not in noted:
            noted.append(str(each.message))


def suggest(name: str, known: Iterable[str]) -> str:
    """The way out of an unknown name: the nearest known one, or else all of them."""
    names = {choice.casefold(): choice for choice in known}
    longer = [each for key, each in names.items() if name.casefold() in key.split("_")]
    if 1 < len(longer) < 4 and name.casefold() not in names:
        return f"Did you mean {' or '.join(map(repr, longer))}?"
    if nearest := get_close_matches(name.casefold(), names, n=1):
        return f"Did you mean '{names[nearest[0]]}'?"
    return f"Choose from: {', '.join(names.values())}." if names else "None is defined."


def check_number(
    name: str, value: object, low: float = -math.inf, high: float = math.inf, hint: str = ""
) -> None:
    """Refuse anything but a finite number within [low, high]."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} is {value!r}; it must be a finite number.")
    if float(value) < low:
        raise InputError(f"{name} is {value}; it must be at least {low:,.10g}. {hint}".strip())
    if float(value) > high:
        raise InputError(f"{name} is {value}; it must be at most {high:,.10g}. {hint}".strip())


def check_rate(name: str, value: object, low: float = -0.5, high: float = 1.0) -> None:
    """Refuse a rate out of range, which is most often a percentage typed as a whole number."""
    large = isinstance(value, Real) and abs(float(value)) > 1
    check_number(name, value, low, high, "Rates are decimals: 3% is 0.03." if large else "")


def warn_if_high(name: str, value: float, usual: float) -> None:
    """For a rate that is possible, but more likely a percentage."""
    if value > usual:
        warn(
            f"{name} is {value:g}, which means {value:.0%}. For {value:g}%, write {value / 100:g}."
        )


def check_kind(name: str, value: object, kind: type) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{name} is {value!r:.60}; give an instance of {kind.__name__}.")


def check_whole(name: str, value: object, low: int, high: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(f"{name} is {value!r}; it must be a whole number from {low} to {high:,}.")
