"""What a state can compute for one cell: values, their Jacobian, and checks.

Each is hashable, so that equal requests share one compiled program.
"""

import dataclasses
import functools
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array

from jaxmix._core.errors import JaxmixError
from jaxmix._core.leaves import deferring_checks
from jaxmix._core.paths import check_changes
from jaxmix._engine import plan, reading
from jaxmix._engine.by_cell import ByCell, for_cell
from jaxmix._engine.cell import AbstractCell
from jaxmix._engine.cells import AbstractProgram
from jaxmix._engine.family import family_of
from jaxmix._engine.parts import split, stack
from jaxmix._engine.plan import Work
from jaxmix._engine.problems import Problems, Reason
from jaxmix._engine.workarounds.entries import jacobian_by_entry
from jaxmix._engine.workarounds.fusion import together

Options = tuple[tuple[str, Any], ...]


@dataclasses.dataclass(frozen=True)
class Values(AbstractProgram):
    """The named properties."""

    cell_type: type[AbstractCell]
    options: Options
    by_cell: tuple[ByCell, ...]
    names: tuple[str, ...]

    def cell(self, model: Any, given: dict[str, Array]) -> AbstractCell:
        """The cell that has these inputs."""
        return self.cell_type(*for_cell(model, self.by_cell, given), dict(self.options))

    def __call__(self, model: Any, given: dict[str, Array]) -> dict[str, Array]:
        cell, declared = self.cell(model, given), self.cell_type.properties_of(model)
        dtype = jnp.result_type(*jax.tree.leaves(given))
        values = {name: jnp.asarray(stack(cell.value(name)), dtype) for name in self.names}
        if any(values[name].ndim != declared[name].ndim for name in values):
            raise JaxmixError(
                "The model's parameters have a batch axis. Evaluate stacked models with jax.vmap, "
                "or give a parameter for each cell with at(parameters=)."
            )
        return together(values) if plan.current().fuse_results else values

    def work(self, model: Any) -> Work:
        declared = self.cell_type.properties_of(model)
        return self.cell_type.work(model, self.names)._replace(
            components=len(model.names),
            knots=plan.most_knots(model),
            scalar=not any(declared[name].ndim for name in self.names),
        )


@dataclasses.dataclass(frozen=True)
class Jacobian(AbstractProgram):
    """The derivatives of `values` in each input but the hints."""

    values: Values
    reverse: bool

    def __call__(self, model: Any, given: dict[str, Array]) -> dict[str, dict[str, Array]]:
        def values(moved: dict[str, Array]) -> dict[str, Array]:
            return self.values(model, given | moved)

        variables = {key: x for key, x in given.items() if key not in self.values.cell_type.hints}
        plain = all(x.ndim < 2 for x in variables.values())
        if plan.current().by_entry and plain and not any(own.shape for own in self.values.by_cell):
            unrolled = {name: split(x) if x.ndim else x for name, x in variables.items()}
            return jacobian_by_entry(values, unrolled, reverse=self.reverse)
        return (jax.jacrev if self.reverse else jax.jacfwd)(values)(variables)

    def work(self, model: Any) -> Work:
        return self.values.work(model)._replace(kind="jacobian")


@dataclasses.dataclass(frozen=True)
class Checks(AbstractProgram):
    """Whether the cell fails, and the flags of each reason and caution that bears on `values`.

    With no names, all of them do.
    """

    values: Values

    def __call__(self, model: Any, given: dict[str, Array]) -> list[Any]:
        cell = self.values.cell(model, given)
        with reading.recording() as read:
            asked = {name: stack(cell.value(name)) for name in self.values.names}
        read |= dict.fromkeys([*vars(cell), *asked])
        problems, cautions = family_of(model).doubts(cell)
        problems = self._of_inputs(model, cell.model, given) | problems
        if asked:
            problems, cautions = _bearing_on(read, problems), _bearing_on(read, cautions)
        flags, cautions = (
            {key: stack(x) for key, x in own.items()} for own in (problems, cautions)
        )
        # XLA would fold a reduction of flags that are always false, cell by cell.
        failed = functools.reduce(
            jnp.logical_or, map(jnp.any, lax.optimization_barrier([*flags.values()]))
        )
        remedy = "Look for a law or a rule that has no finite value in this cell."
        unexplained = {
            Reason(f"the computed {name} is not finite", remedy): ~failed & ~jnp.isfinite(x).all()
            for name, x in asked.items()
        }
        failed = functools.reduce(jnp.logical_or, unexplained.values(), failed)
        return [failed, flags | unexplained, cautions]

    def _of_inputs(self, shared: Any, own: Any, given: dict[str, Array]) -> Problems:
        remedy = "Find what made the NaN or infinity, and replace it before `at`."
        found: Problems = {
            Reason(f"{name} is not finite", remedy): ~jnp.all(jnp.isfinite(value))
            for name, value in given.items()
            if name not in self.values.cell_type.hints
        }
        with deferring_checks() as faults:
            check_changes(shared, own, traced=True)
        remedy = "Keep the values in parameters= within those limits."
        return found | {Reason(cause, remedy): flag for cause, flag in faults.items()}

    def work(self, model: Any) -> Work:
        names = tuple(self.values.cell_type.properties_of(model))
        return dataclasses.replace(self.values, names=names).work(model)._replace(kind="checks")


def _bearing_on(read: reading.Read, found: Problems) -> Problems:
    """The reasons about anything that was read, for the components of which it was."""
    kept = {}
    for reason, flags in found.items():
        shared = [read[name] for name in reason.about if name in read]
        if not reason.about or None in shared or (shared and "{name}" not in reason.cause):
            kept[reason] = flags
        elif shared:
            components = [j for own in shared for j in own or ()]
            kept[reason] = stack(flags) & np.isin(np.arange(len(flags)), components)
    return kept
