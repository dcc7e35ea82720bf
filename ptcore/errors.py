"""The one error a user's mistake raises, and the checks that many entry points share."""

import math
from collections.abc import Callable, Collection, Iterator
from contextlib import AbstractContextManager, contextmanager
from numbers import Integral, Real
from typing import Any


class InputError(ValueError):
    """Bad input. The message names the cause and is fit to show to a person. It is a `ValueError`.

    Examples
    --------
    >>> import ptcore
    >>> try:
    ...     ptcore.generate("3d-bimodal", 100)
    ... except ptcore.InputError as error:
    ...     print(str(error).split("; ")[-1])
    try 64 or 125.
    """


def whole_number(name: str, value: object, low: int, high: int) -> int:
    """`value` as an int, if it is a whole number from `low` to `high`."""
    if isinstance(value, Real) and not isinstance(value, Integral) and float(value).is_integer():
        value = int(float(value))
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(f"{name} must be a whole number from {low:,} to {high:,}, not {excerpt(value)}.")
    return int(value)


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    """`value`, if it is among `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"Unknown {name} {excerpt(value)}; choose from {', '.join(choices)}.")
    return value


def valid_seed(seed: object) -> int:
    return whole_number("The seed", seed, 0, 2**64 - 1)


def valid_seconds(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{name} must be a positive number of seconds, not {excerpt(value)}.")
    return float(value)


def check_target(target: object, what: str) -> None:
    if target is not None and (not isinstance(target, Real) or math.isnan(target)):
        raise InputError(f"target must be {what} or None, not {excerpt(target)}.")


def check_format(what: str, version: object, newest: int) -> None:
    """Every stored format carries a version, and one from a later release is refused."""
    if whole_number(f"The format of the {what}", version, 1, 2**32) > newest:
        raise InputError(
            f"The {what} has format {version}, newer than this ptcore reads ({newest}); upgrade it."
        )


def excerpt(value: object) -> str:
    """A user's value, short enough for one line of a message."""
    text = repr(value) if isinstance(value, str) else " ".join(str(value).split())
    return text if len(text) <= 50 else text[:47] + "..."


@contextmanager
def explaining(message: str | Callable[[Any], str], *errors: type[Exception]) -> Iterator[None]:
    """Turns these errors, from code that takes its input on trust, into an InputError with that message.

    An InputError has a good message already, so it is reworded only if it is listed itself.
    """
    try:
        yield
    except errors as error:
        if isinstance(error, InputError) and InputError not in errors:
            raise
        raise InputError(message(error) if callable(message) else message) from None


def within(prefix: str, *errors: type[Exception]) -> AbstractContextManager[None]:
    """Says where an InputError from in here arose, or one of those others."""
    return explaining(lambda error: f"{prefix}{error}", InputError, *errors)
