"""The errors and warnings that users meet, and the wording that they share."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from importlib import import_module
from types import ModuleType

_LONGEST_ITEM, _LONGEST_LIST, _LONGEST_MESSAGE = 60, 200, 480


class InputError(ValueError):
    """Data, a prior, a parameter or a config that cannot be used; the message names the cause."""


class MissingExtraError(ImportError):
    """An optional package is needed and not installed."""


class ModelError(RuntimeError):
    """A language model gave no usable reply."""


class DataWarning(UserWarning):
    """The fit ran, but something about the data makes its result doubtful."""


def brief(text: str, limit: int = _LONGEST_MESSAGE) -> str:
    """Shortens a text in the middle, since a message ends with its advice and long names differ at
    the end."""
    half = (limit - 1) // 2
    return text if len(text) <= limit else f"{text[:half]}…{text[-half:]}"


def listing(items: Iterable[object], limit: int = 8) -> str:
    """Quote items for a message, cutting a long list short."""
    quoted = [repr(brief(str(item), _LONGEST_ITEM)) for item in items]
    while limit > 1 and len(", ".join(quoted[:limit])) > _LONGEST_LIST:
        limit -= 1
    more = f" and {len(quoted) - limit} more" if len(quoted) > limit else ""
    return ", ".join(quoted[:limit]) + more


def unknown(what: str, name: object, choices: Iterable[object]) -> InputError:
    """The error for a name that is not among the choices, with the closest match."""
    valid = {str(choice).casefold(): str(choice) for choice in choices}
    typed = str(name).casefold()
    # A name that was cut short is likelier than one that lost its first letter.
    close = get_close_matches(typed, valid, cutoff=0.5)
    close.sort(key=lambda choice: not choice.startswith(typed))
    hint = f" Did you mean {valid[close[0]]!r}?" if close else ""
    return InputError(
        f"Unknown {what} {str(name)!r}.{hint} Valid choices: {listing(valid.values(), 40)}."
    )


def needs_refit(what: str) -> InputError:
    return InputError(f"An earlier release stored this model without {what}. Fit it again.")


@contextmanager
def recorded_warnings(caught: list[warnings.WarningMessage]) -> Iterator[None]:
    """Adds the warnings that concern a fit to `caught`, instead of showing them."""
    with warnings.catch_warnings(record=True) as new:
        warnings.simplefilter("always")
        warnings.simplefilter("ignore", DeprecationWarning)
        yield
    caught += new


def require(module: str, extra: str) -> ModuleType:
    """Import an optional package, or say which extra provides it."""
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        if error.name != module.partition(".")[0]:
            raise
        raise MissingExtraError(
            f"This needs the package {error.name!r}, which comes with prcd's {extra!r} extra. "
            f'In a clone of prcd, run: pip install ".[{extra}]"'
        ) from error
