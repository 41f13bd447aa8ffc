"""The base of every state: a model over a batch of cells."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar, Literal, TypeVar

import equinox as eqx
import jax
import numpy as np
from jaxtyping import Array

from jaxmix._core import display
from jaxmix._core.batches import Ranks, batch_shape
from jaxmix._core.composition import in_one_precision
from jaxmix._core.errors import (
    JaxmixError,
    MissingDataError,
    check_choice,
    require,
    unknown_name,
)
from jaxmix._core.leaves import is_traced
from jaxmix._core.module import Module
from jaxmix._engine import programs
from jaxmix._engine.by_cell import ByCell, as_inputs
from jaxmix._engine.cell import AbstractCell, Quantity
from jaxmix._engine.cells import AbstractProgram, map_cells
from jaxmix._engine.parameter_units import parameter_units
from jaxmix._engine.report import Report

_CELLS_SHOWN = 4
_State = TypeVar("_State", bound="AbstractState")


class AbstractState(Module):
    """A model over a batch of cells. Nothing is computed until a property is asked for.

    Each property is an attribute, with the batch axes first and any component axes last.
    """

    cell_type: ClassVar[type[AbstractCell]]

    model: Any
    """The model that is evaluated."""
    inputs: dict[str, Any]
    """What `at` was given, with compositions as arrays, and any parameters under their paths."""
    _options: programs.Options = eqx.field(static=True, default=())
    _by_cell: tuple[ByCell, ...] = eqx.field(static=True, default=())

    # Equinox's own `__init__` would walk the model's leaves, and double the cost of a small call.
    def __init__(
        self,
        model: Any,
        inputs: dict[str, Any],
        options: programs.Options = (),
        by_cell: tuple[ByCell, ...] = (),
    ) -> None:
        self.model, self.inputs, self._options, self._by_cell = model, inputs, options, by_cell

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        for name, declared in cls.cell_type.properties.items():
            doc = f"{declared.doc} [{declared.unit}]"
            setattr(cls, name, property(lambda self, name=name: self.get(name)[name], doc=doc))

    def __check_init__(self) -> None:
        batch_shape(self.inputs, self._ranks())

    def __getattr__(self, name: str) -> Array:
        if name.startswith("_") or name in ("model", "inputs"):
            raise AttributeError(name)
        # Python also comes here if a user's function raised an AttributeError, as it will again.
        if name in properties(self):
            return self.get(name)[name]
        raise AttributeError(unknown_name("property", name, properties(self)))

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *properties(self)})

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the batch of cells."""
        return batch_shape(self.inputs, self._ranks())

    @property
    def units(self) -> dict[str, str]:
        """The SI unit of each input and property."""
        return {name: declared.unit for name, declared in quantities(self).items()}

    def get(self, *names: str) -> dict[str, Array]:
        """The named properties, from one fused pass that computes nothing else.

        With no names, the family's main properties for which the model has data.
        """
        program = self._values(names or summary(self))
        values = self._map(program)
        return {name: values[name] for name in program.names}

    def jacobian(
        self, *names: str, mode: Literal["forward", "reverse"] = "forward"
    ) -> dict[str, dict[str, Array]]:
        """Each cell's derivatives of the named properties in what `at` was given.

        `jacobian("density")["density"]["T"]` is ∂ρ/∂T. An input's component axis comes after the
        property's. Entries of a composition vary independently. `mode="reverse"` is faster for a
        few scalar properties of many species.
        """
        check_choice("mode", mode, ("forward", "reverse"))
        values = self._values(names or summary(self))
        derivatives = self._map(programs.Jacobian(values, mode == "reverse"))
        return {name: derivatives[name] for name in values.names}

    def check(self, *names: str) -> Report:
        """Report the cells whose values are not to be trusted, why, and what to do.

        With names, it reports only what bears on those properties. With none, on any property.
        """
        found = self._map(programs.Checks(self._values(names)))
        return Report(*found, _names=tuple(self.model.names))

    def to_dataframe(self, *names: str) -> Any:
        """A pandas table, one row a cell, of the inputs and of `get(*names)`.

        A per-component column is named as in `xi.char`. Units are in `.attrs["units"]`.
        """
        pandas = require("pandas", extra="plot")
        table = columns(self, broadcast_inputs(self) | self.get(*names))
        frame = pandas.DataFrame({column.name: column.values for column in table})
        frame.attrs["units"] = {column.name: column.unit for column in table}
        return frame

    def __repr__(self) -> str:
        return display.as_text(*self._preview())

    def _repr_html_(self) -> str:
        return display.as_html(*self._preview())

    def _ranks(self) -> Ranks:
        own, declared = {key: len(shape) for key, _, shape in self._by_cell}, self.cell_type.inputs
        return tuple((n, own[n] if n in own else declared[n].ndim) for n in sorted(self.inputs))

    def _map(self, program: AbstractProgram) -> Any:
        return map_cells(program, self.model, self.inputs, self._ranks())

    def _values(self, names: tuple[str, ...]) -> programs.Values:
        for name in names:
            if not isinstance(name, str):
                raise JaxmixError(
                    f'Name each property on its own, as in get("a", "b"); got {name!r}.'
                )
            if name not in properties(self):
                raise JaxmixError(unknown_name("property", name, properties(self)))
        return programs.Values(self.cell_type, self._options, self._by_cell, names)

    def _preview(self) -> tuple[str, list[display.Column], bool]:
        title = type(self).__name__
        arrays = jax.tree.leaves(self.inputs) + jax.tree.leaves(
            eqx.filter(self.model, eqx.is_array)
        )
        if is_traced(arrays) or not all(eqx.is_array_like(value) for value in self.inputs.values()):
            return f"{title} of {', '.join(self.inputs)} (traced)", [], False
        cells = math.prod(self.shape)
        head = np.unravel_index(np.arange(min(cells, _CELLS_SHOWN)), self.shape or (1,))
        shown = {
            name: (value if self.shape else value[None])[head]
            for name, value in broadcast_inputs(self).items()
        }
        first = eqx.tree_at(lambda state: state.inputs, self, shown)
        with jax.ensure_compile_time_eval():  # the state may be printed while jit traces
            table = columns(first, shown | first.get())
        return f"{title}, shape {self.shape}", table, cells > _CELLS_SHOWN


def new_state(
    kind: type[_State],
    model: Any,
    inputs: dict[str, Any],
    parameters: Mapping[str, Any] | None,
    options: programs.Options = (),
) -> _State:
    """What a model's `at` returns, from its checked inputs and its `parameters=`."""
    own = {} if parameters is None else as_inputs(model, parameters, kind.cell_type.inputs)
    inputs = in_one_precision(inputs | {field.key: x for field, x in own.items()})
    return kind(model, inputs, options, tuple(own))


def summary(state: AbstractState) -> tuple[str, ...]:
    """The family's main properties for which the model has data."""
    names, known = state.cell_type.summary, properties(state)
    if "T" not in (*state.inputs, *names):  # it is solved for
        names = ("T", *names)
    if has_data(state, *names):
        return names
    # A directional material has a tensor in the place of a scalar.
    choices = ([n for n in (name, f"{name}_tensor") if n in known] for name in names)
    found = (next((n for n in own if has_data(state, n)), None) for own in choices)
    return tuple(filter(None, found))


def has_data(state: AbstractState, *names: str) -> bool:
    """Whether the model has what these properties need. Nothing is compiled to find out."""
    try:
        jax.eval_shape(lambda: state.get(*names))
    except MissingDataError:
        return False
    return True


def properties(state: AbstractState) -> dict[str, Quantity]:
    """Every property of the state's model."""
    return state.cell_type.properties_of(state.model)


def inputs(state: AbstractState) -> dict[str, Quantity]:
    """Every input of the state's family, and the parameters that the state has by cell."""
    by_cell = state._by_cell  # noqa: SLF001  (its class is in this module)
    units = parameter_units(state.model) if by_cell else {}
    return state.cell_type.inputs | {
        key: Quantity(units.get(str(first)) or units.get(first.path, "?"), entries=shape)
        for key, (first, *_), shape in by_cell
    }


def quantities(state: AbstractState) -> dict[str, Quantity]:
    """Every input and property."""
    return inputs(state) | properties(state)


def broadcast_inputs(state: AbstractState) -> dict[str, np.ndarray]:
    """The state's inputs, hints aside, on the host and with the full batch shape."""
    cell_type = state.cell_type
    return {
        name: np.broadcast_to(value, state.shape + declared.shape(len(state.model.names)))
        for name, declared in inputs(state).items()
        if (value := state.inputs.get(name)) is not None and name not in cell_type.hints
    }


def columns(state: AbstractState, values: dict[str, Any]) -> list[display.Column]:
    """Inputs or properties of `state` as flat columns, one for each component they cover."""
    known, components, found = quantities(state), state.model.names, []
    for name, value in values.items():
        declared, array = known[name], np.asarray(value)
        for entry in np.ndindex(declared.shape(len(components))):
            label = name + declared.suffix(entry, components)
            found.append(display.Column(label, declared.unit, array[..., *entry].reshape(-1)))
    return found
