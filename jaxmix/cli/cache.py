"""Keeping compiled programs between runs of the command. The library never does."""

import contextlib
import os
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jax
import platformdirs

_MOST_BYTES = 200 << 20
_ON, _OFF = ("", "on", "1", "true", "yes"), ("off", "0", "false", "no")
# The folder may hold a user's files too, so only JAX's names are ever removed.
_ENTRY = re.compile(r"(.+)-[0-9a-f]{64}-(?:cache|atime)")
_FAILURE = re.compile(r"Error (reading|writing) persistent compilation cache entry for '(.*?)'")


@contextlib.contextmanager
def keeping_compiled_programs() -> Iterator[None]:
    """Turn on JAX's persistent cache, unless JAXMIX_CACHE is "off" or the user has set up JAX's."""
    folder = _folder()
    if folder is None:
        yield
        return
    jax.config.update("jax_compilation_cache_dir", str(folder))
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
    # To keep a limit, JAX would go through the whole folder on each write.
    jax.config.update("jax_compilation_cache_max_size", -1)
    changed, show = folder.stat().st_mtime_ns, warnings.showwarning

    def on_warning(message: Warning | str, *details: Any) -> None:
        if not (failure := _FAILURE.match(str(message))):
            show(message, *details)
        elif failure[1] == "reading":  # JAX compiles as usual, but replaces no entry
            with contextlib.suppress(OSError):
                for entry in _entries(folder, program=failure[2]):
                    os.unlink(entry)

    warnings.showwarning = on_warning
    try:
        yield
    finally:
        with contextlib.suppress(OSError):  # another run may be trimming it too
            if folder.stat().st_mtime_ns != changed:
                _trim(folder)


def _folder() -> Path | None:
    choice = os.environ.get("JAXMIX_CACHE", "").strip()
    if choice.lower() in _OFF or os.environ.get("JAX_COMPILATION_CACHE_DIR"):
        return None
    is_usual = choice.lower() in _ON
    folder = platformdirs.user_cache_path("jaxmix") if is_usual else Path(choice).expanduser()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
    except OSError:
        return None
    # The cache holds machine code, so nobody else may write there.
    is_shared = hasattr(os, "getuid") and (status.st_uid != os.getuid() or status.st_mode & 0o022)
    return None if is_shared else folder


def _entries(folder: Path, program: str | None = None) -> list[os.DirEntry[str]]:
    names = ((entry, _ENTRY.fullmatch(entry.name)) for entry in os.scandir(folder))
    return [entry for entry, found in names if found and program in (None, found[1])]


def _trim(folder: Path) -> None:
    """Remove what does not fit the limit, beginning with the entries longest unused."""
    size = 0
    for entry in sorted(_entries(folder), key=lambda e: -max(e.stat().st_atime, e.stat().st_mtime)):
        size += entry.stat().st_size
        if size > _MOST_BYTES:
            os.unlink(entry)
