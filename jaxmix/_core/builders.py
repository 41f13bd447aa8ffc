"""Lets a model offer `from_names` though the database reader sits above it, in `jaxmix.io`."""

from collections.abc import Callable
from typing import Any

# Filled by `jaxmix.io.by_name`, which importing jaxmix loads.
FROM_NAMES: dict[str, Callable[..., Any]] = {}
