"""jaxmix's exceptions, and the wording that their messages share."""

import contextlib
import difflib
import functools
import importlib
import inspect
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from types import ModuleType
from typing import ParamSpec, TypeVar

_P = ParamSpec("_P")
_R = TypeVar("_R")
_MOST_NAMES_LISTED = 24
_BELOW_THE_USER = ("jaxmix", "equinox", "contextlib")


class JaxmixError(ValueError):
    """Input that jaxmix cannot use. The message gives the cause and the fix."""


class JaxmixWarning(UserWarning):
    """A doubt that is known when a file is read or a model is built. It gives the remedy."""


class MissingDataError(JaxmixError):
    """A property was asked of a model that lacks the data for it."""


class MissingExtraError(JaxmixError, ImportError):
    """An optional package is needed and is not installed."""


class UnknownKeywordError(JaxmixError, TypeError):
    """A keyword argument that the function does not take."""


_spelling: ContextVar[Callable[[str, str], str]] = ContextVar("spelling", default="{}={}".format)


def option(keyword: str, value: str = "") -> str:
    """A keyword and its value, as the user would type them: `eos="srk"` or `--eos srk`."""
    return _spelling.get()(keyword, value)


@contextlib.contextmanager
def spelling_options(spell: Callable[[str, str], str]) -> Iterator[None]:
    """A context in which `option` writes for another interface than Python."""
    token = _spelling.set(spell)
    try:
        yield
    finally:
        _spelling.reset(token)


def warn(message: str) -> None:
    """Issue a `JaxmixWarning`, as from the line of the user's code that led to it."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _BELOW_THE_USER:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, JaxmixWarning, stacklevel=level)


def listing(names: Iterable[object]) -> str:
    """Names joined by commas, cut short where there are many."""
    names = [str(name) for name in names]
    hidden = len(names) - _MOST_NAMES_LISTED
    return ", ".join(names[:_MOST_NAMES_LISTED]) + (f" and {hidden} more" if hidden > 0 else "")


def counted(count: int, noun: str) -> str:
    """A number of things, as in "1 row" or "2,000 rows"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def unknown_name(kind: str, name: object, known: Iterable[str]) -> str:
    """The message for a name that is not among `known`, with the nearest one that is."""
    known = list(known)
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    nearest = difflib.get_close_matches(str(name).lower(), by_lower_case, n=1)
    hint = f" Did you mean {by_lower_case[nearest[0]]!r}?" if nearest else ""
    choices = f" Choose from: {listing(known)}." if known else " There are none to choose from."
    return f"Unknown {kind} {name!r}.{hint}{choices}"


def check_choice(kind: str, name: object, known: Iterable[str]) -> None:
    """Raise unless `name` is one of `known`."""
    known = list(known)
    if not isinstance(name, str) or name not in known:
        raise JaxmixError(unknown_name(kind, name, known))


def suggests_keywords(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Answer a misspelt keyword argument with the nearest valid one."""
    known = [name for name in inspect.signature(function).parameters if name not in ("self", "cls")]

    @functools.wraps(function)
    def checked(*args: _P.args, **kwargs: _P.kwargs) -> _R:
        for name in kwargs:
            if name not in known:
                kind = f"{function.__qualname__} keyword"
                raise UnknownKeywordError(unknown_name(kind, name, known))
        return function(*args, **kwargs)

    return checked


def require(module: str, *, extra: str) -> ModuleType:
    """Import an optional package, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"This needs the package {module.partition('.')[0]!r}, from jaxmix's {extra!r} extra. "
            f'In the jaxmix checkout, run: pip install ".[{extra}]"'
        ) from error
