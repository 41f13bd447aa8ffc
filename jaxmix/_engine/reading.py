"""What a property reads while it is traced, from which `check` knows what bears on it."""

import contextlib
from collections.abc import Iterable, Iterator
from contextvars import ContextVar

Read = dict[str, set[int] | None]  # each thing, with the components read; None for all

_read: ContextVar[Read | None] = ContextVar("read", default=None)


def law_of(key: str) -> str:
    """The name under which the components' own `key` is read, as against the mixture's."""
    return f"{key} of the components"


def note(name: str, components: Iterable[int] | None = None) -> None:
    """Record that the property being traced reads this. A cell's attributes need no note."""
    if (read := _read.get()) is not None:
        before = read.get(name, set())
        read[name] = None if before is None or components is None else before | set(components)


@contextlib.contextmanager
def recording() -> Iterator[Read]:
    """A context that gathers the notes."""
    read: Read = {}
    token = _read.set(read)
    try:
        yield read
    finally:
        _read.reset(token)
