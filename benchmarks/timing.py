"""Timing jaxmix and a peer side by side."""

import resource
import statistics
import time
from pathlib import Path
from typing import NamedTuple

import jax


class Row(NamedTuple):
    """One comparison. The times share a unit."""

    work: str
    peer: str
    ours: float
    theirs: float
    unit: str = "ns/cell"

    @property
    def ratio(self):
        return self.theirs / self.ours


def once(function):
    """Seconds that one call takes, until its results are ready."""
    start = time.perf_counter()
    jax.block_until_ready(function())
    return time.perf_counter() - start


def side_by_side(*functions, repeats=9):
    """The median seconds of each function, warm. They take turns, so drift hits all alike."""
    for function in functions:
        once(function)
    rounds = [[once(function) for function in functions] for _ in range(repeats)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def per_cell(seconds, count):
    """Each of some times, in nanoseconds a cell."""
    return [1e9 * value / count for value in seconds]


def peak_megabytes():
    """The most memory that this process has held."""
    status = Path("/proc/self/status")
    if not status.exists():  # macOS counts in bytes
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    # On Linux, ru_maxrss would include the parent's peak.
    return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
