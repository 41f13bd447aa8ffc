"""Writing a file so that a failure leaves the old one whole."""

import contextlib
import os
import secrets
import shutil
import signal
import threading
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import TextIO

from jaxmix._core.errors import JaxmixError
from jaxmix.io.text import FilePath

_ENDING_SIGNALS = [own for own in signal.Signals if own.name in ("SIGTERM", "SIGHUP")]
_is_rehearsal = ContextVar("is_rehearsal", default=False)


@contextlib.contextmanager
def replacing(path: FilePath) -> Iterator[TextIO]:
    """An open UTF-8 text file that takes the place of `path` if the block ends without an error.

    Line ends are written as given. A symbolic link is followed, and an old file's permissions
    are kept. A device or a pipe, which cannot be replaced, is written to directly.
    """
    if not isinstance(path, str | os.PathLike):
        raise JaxmixError(f"Expected the path of a file to write, got {path!r:.80}.")
    path = os.path.expanduser(path)
    if os.path.isdir(path or os.curdir):
        raise JaxmixError(f"Cannot write {path!r}: it is a folder. Give the name of a file.")
    try:
        if Path(path).exists() and not Path(path).is_file():
            device = os.devnull if _is_rehearsal.get() else path
            with open(device, "w", encoding="utf-8", newline="") as file:
                yield file
        else:
            with _draft_of(Path(os.path.realpath(path))) as file:
                yield file
    except BrokenPipeError:
        raise
    except FileNotFoundError as error:
        if Path(path).parent.is_dir():
            raise
        raise JaxmixError(f"Cannot write {path}: its folder does not exist. Create it.") from error
    except OSError as error:
        raise JaxmixError(f"Cannot write {path}: {error.strerror or error}.") from error


@contextlib.contextmanager
def rehearsing() -> Iterator[None]:
    """A context in which `replacing` fails as it would, and otherwise changes nothing."""
    token = _is_rehearsal.set(True)
    try:
        yield
    finally:
        _is_rehearsal.reset(token)


@contextlib.contextmanager
def _draft_of(target: Path) -> Iterator[TextIO]:
    # A rename would get round the protection of a read-only file.
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError("it is read-only")
    # In the same folder, because a rename is atomic only within one file system.
    draft = target.with_name(f".{target.name[:40]}.{secrets.token_hex(6)}.tmp")
    with _removing(draft):
        with open(draft, "x", encoding="utf-8", newline="") as file:
            if target.exists():
                shutil.copymode(target, draft)
            yield file
            if _is_rehearsal.get():
                return
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)


@contextlib.contextmanager
def _removing(draft: Path) -> Iterator[None]:
    """Remove a file when the block ends, or when a signal ends the process within it."""

    def end(number: int, _: object) -> None:
        with contextlib.suppress(OSError):
            draft.unlink()
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    # Only the main thread may handle signals, and a program's own handlers stay.
    is_main = threading.current_thread() is threading.main_thread()
    taken = [own for own in _ENDING_SIGNALS if is_main and signal.getsignal(own) == signal.SIG_DFL]
    for own in taken:
        signal.signal(own, end)
    try:
        yield
    finally:
        for own in taken:
            signal.signal(own, signal.SIG_DFL)
        draft.unlink(missing_ok=True)
