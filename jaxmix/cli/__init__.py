"""The `jaxmix` command: arguments in, tables out."""

import contextlib
import gc
import io
import os
import pkgutil
import sys
import warnings
from collections.abc import Sequence

import jax

from jaxmix._core.errors import JaxmixError, JaxmixWarning, spelling_options
from jaxmix._engine import plan
from jaxmix.cli.arguments import UsageError, as_flag, parse
from jaxmix.cli.cache import keeping_compiled_programs
from jaxmix.cli.output import guarding, say, warn
from jaxmix.io.text import OutputIsInputError

__all__ = ["main"]

_INTERRUPTED, _PIPE_CLOSED = 130, 141  # as a shell reports these signals


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, in float64, and return its exit status."""
    jax.config.update("jax_enable_x64", True)
    if isinstance(sys.stdout, io.TextIOWrapper):
        encoding = None if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    try:
        with warnings.catch_warnings(), spelling_options(as_flag), contextlib.ExitStack() as stack:
            warnings.simplefilter("default", JaxmixWarning)
            warnings.showwarning = lambda message, *_: warn(str(message))
            arguments = parse(argv)
            if argv is None:  # run as a command, and not from a user's program
                stack.enter_context(keeping_compiled_programs())
                gc.freeze()  # or each collection, and the one at exit, goes through all of JAX
            stack.enter_context(guarding(arguments.output, arguments.plot))
            with plan.tuned(most_unrolled=0):  # a command waits longer for tracing than for cells
                status = pkgutil.resolve_name(f"jaxmix.cli.{arguments.run}")(arguments)
        sys.stdout.flush()
        return status
    except SystemExit as done:  # --help and --version
        return int(done.code or 0)
    except BrokenPipeError:  # as in `jaxmix eval ... | head`; Python would complain again at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except KeyboardInterrupt:
        say("error", "Interrupted.")
        return _INTERRUPTED
    except (JaxmixError, OutputIsInputError, OSError) as error:
        say("error", str(error))
        return 2 if isinstance(error, UsageError) else 1
