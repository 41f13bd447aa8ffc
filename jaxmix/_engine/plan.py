"""The one place that decides how a request runs, from facts that families and laws declare.

No choice here changes a value. `tuned` overrides the limits, which is how the tests turn each
workaround off.
"""

import contextlib
import dataclasses
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Any, Literal, NamedTuple, TypeVar

import jax

_T = TypeVar("_T")


class Work(NamedTuple):
    """What is true of the work in one cell, whatever compiles it."""

    components: int = 1
    solves: bool = False  # it iterates to a root
    transcendental: bool = False  # it takes roots, logarithms or exponentials for each component
    pairwise: bool = False  # it works on matrices over pairs of components
    matrices: bool = False  # each cell holds such a matrix whole
    knots: int = 0  # of the longest table that it reads
    temporaries: int = 0  # the numbers that a cell keeps at once, where its components do not say
    scalar: bool = True  # no result has a component axis
    kind: Literal["values", "jacobian", "checks"] = "values"


class Declares:
    """A part of a model, such as a law, that has facts of its own to add to `Work`."""

    @property
    def _knots(self) -> int:
        return 0


def most_knots(model: Any) -> int:
    """The length of the longest table in a model."""

    def knots(part: Any) -> int:
        return part._knots if isinstance(part, Declares) else 0  # noqa: SLF001

    return max(map(knots, jax.tree.leaves(model, lambda part: knots(part) > 0)), default=0)


@dataclasses.dataclass(frozen=True)
class Tuning:
    """The workarounds that are on, and their limits, as measured on XLA's CPU compiler."""

    unroll: bool = True
    chunk: bool = True
    fence: bool = True
    fuse: bool = True
    by_entry: bool = True
    few_kernels: bool = True
    pair_blocks: bool = True
    most_unrolled: int = 16  # components; beyond, compile time matters more
    most_in_one_pass: int = 8  # components, if they take roots or iterate; LLVM vectorises no more
    handful: int = 1000  # cells; an eager request for fewer waits mostly for the compiler
    small_batch: int = 4000  # cells; below, derivatives pay for each kernel more than for each cell
    # From so many cells a longer compilation pays, and more is unrolled.
    large_batch: int = 20_000
    most_unrolled_if_large: int = 32
    most_unrolled_in_pairs: int = 12
    most_compared_if_large: int = 32
    # Enough for XLA to share each kernel between threads, and few enough to stay in the last cache.
    entries_in_a_chunk: int = 200_000
    fewest_chunks: int = 4

    def cells_in_a_chunk(self, entries: int) -> int:
        """The size of a chunk, where the temporaries of a cell each have this many entries."""
        return max(8, self.entries_in_a_chunk // max(4, entries))


WORKAROUNDS = tuple(field.name for field in dataclasses.fields(Tuning) if field.type is bool)


@dataclasses.dataclass(frozen=True)
class Plan:
    """How one request runs. The default is plain `vmap` over arrays."""

    most_unrolled: int = 0  # a component axis up to this long becomes a tuple
    most_unrolled_in_solves: int = 0  # where that is more
    most_compared: int = 12  # knots; a longer table is read by an index
    chunk: int | None = None  # the cells that a CPU works on at a time
    one_pass: bool = False  # the values need no chunks, though their derivatives do
    fence: bool = False
    fuse_results: bool = False
    fuse_reused: bool = False
    by_entry: bool = False
    pair_blocks: bool = False
    few_kernels: bool = False  # whole matrices and their products, which differentiate compactly
    on_cpu: bool = False  # so no other platform needs a program
    for_derivatives: "Plan | None" = None  # where they are better served by another


def choose(work: Work, cells: Any, tuning: Tuning, *, eager: bool = False) -> Plan:
    """The plan for so many cells, which under `jax.export` may be a symbol.

    An eager request has concrete arrays on a CPU, and so is not differentiated from outside.
    """
    cells = cells if isinstance(cells, int) else 0
    most = tuning.most_unrolled if tuning.unroll and not work.pairwise else 0
    if eager and cells < tuning.handful:
        most = min(most, tuning.most_in_one_pass)
    usual = _laid_out(work, cells, tuning, Plan(most_unrolled=most, on_cpu=eager))
    if not eager and cells < tuning.small_batch and work.kind == "values" and not work.matrices:
        other = _for_small_derivatives(work, cells, tuning, most)
        usual = usual if other == usual else dataclasses.replace(usual, for_derivatives=other)
    too_long = work.matrices or (work.pairwise and work.kind != "values")  # to compile, unrolled
    if not tuning.unroll or cells < tuning.large_batch or too_long:
        return usual
    most = tuning.most_unrolled_in_pairs if work.pairwise else tuning.most_unrolled_if_large
    long_table = usual.most_compared < work.knots <= tuning.most_compared_if_large
    if work.components > most or (work.components <= usual.most_unrolled and not long_table):
        return usual
    further = Plan(
        most_unrolled=most,
        most_compared=tuning.most_compared_if_large,
        on_cpu=eager,
        for_derivatives=None if eager else usual.for_derivatives or usual,
    )
    return _laid_out(work, cells, tuning, further)


def _for_small_derivatives(work: Work, cells: int, tuning: Tuning, most_unrolled: int) -> Plan:
    """A backward pass over few cells pays for each kernel, so it works on whole arrays."""
    whole = tuning.few_kernels and work.pairwise and work.components <= tuning.most_unrolled
    stacked = Plan(most_unrolled_in_solves=most_unrolled, few_kernels=whole)
    tuning = dataclasses.replace(tuning, pair_blocks=tuning.pair_blocks and not whole)
    return _laid_out(work, cells, tuning, stacked)


def _laid_out(work: Work, cells: int, tuning: Tuning, plan: Plan) -> Plan:
    """A plan that says how far to unroll, completed with its chunks and kernels."""
    count = work.components
    unrolled, short = count <= plan.most_unrolled, count <= tuning.most_in_one_pass
    light = work.kind == "values" and not (work.solves or work.transcendental)
    one_pass = light and (short or unrolled)
    few = short or (count <= tuning.most_unrolled and not work.solves)
    by_entry = tuning.by_entry and unrolled and few and work.scalar
    if work.kind == "jacobian":
        entries = (1 + count) * (1 if by_entry else 2 if unrolled else count)
    elif work.kind == "values" and work.matrices:
        entries = count**2
    elif work.kind == "values" and work.pairwise:
        entries = 2 * count if work.solves and not unrolled else max(count, 10)
    elif work.kind == "values" and short and (work.solves or light):
        entries = 2 * count if work.solves else 1
    else:
        entries = count
    size = tuning.cells_in_a_chunk(max(entries, work.temporaries))
    return dataclasses.replace(
        plan,
        chunk=size if tuning.chunk and cells >= tuning.fewest_chunks * size else None,
        one_pass=one_pass,
        fence=tuning.fence,
        fuse_results=tuning.fuse and (short or one_pass) and work.knots <= plan.most_compared,
        fuse_reused=tuning.fuse,
        # It takes longer to compile, so it is for large batches.
        by_entry=by_entry and cells >= size // 2,
        pair_blocks=tuning.pair_blocks,
    )


_tuning = ContextVar("tuning", default=Tuning())  # noqa: B039  (both are frozen)
_plan = ContextVar("plan", default=Plan())  # noqa: B039


@contextlib.contextmanager
def _set(variable: ContextVar[_T], value: _T) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def tuning() -> Tuning:
    """The limits in force."""
    return _tuning.get()


def tuned(**changes: Any) -> contextlib.AbstractContextManager[None]:
    """A context in which new requests are planned with other limits."""
    return _set(_tuning, dataclasses.replace(tuning(), **changes))


def current() -> Plan:
    """The plan of the cell that is being traced."""
    return _plan.get()


def solving() -> contextlib.AbstractContextManager[None]:
    """A context for what each step of a solve works out again."""
    most = max(current().most_unrolled, current().most_unrolled_in_solves)
    return following(dataclasses.replace(current(), most_unrolled=most))


def following(plan: Plan) -> contextlib.AbstractContextManager[None]:
    """A context in which a cell is traced by this plan."""
    return _set(_plan, plan)
