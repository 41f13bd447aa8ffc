"""A model's cells from columns and options, a block at a time, and the tally of their checks."""

import argparse
import dataclasses
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import jax
import numpy as np

from jaxmix._core import display
from jaxmix._core.errors import JaxmixError, counted, listing
from jaxmix._engine.cell import Quantity
from jaxmix._engine.family import family_of
from jaxmix._engine.problems import Reason
from jaxmix._engine.report import Report, occurring
from jaxmix.cli.output import say, warn
from jaxmix.cli.sources import COMPOSITION, Field, Vocabulary, as_declared
from jaxmix.cli.values import Temperatures, number, pair
from jaxmix.io.tables.columns import Column
from jaxmix.io.tables.stream import TableStream
from jaxmix.io.tables.table import Table
from jaxmix.laws import AbstractLaw
from jaxmix.laws.base import known_range

_BASES = {"mass": "Y", "mole": "X"}
_UNITS_OF_BASES = {
    "Y": re.compile(r"wt|weight|mass|w/w|g\s*/\s*k?g", re.IGNORECASE),
    "X": re.compile(r"mol", re.IGNORECASE),
    "volume fractions": re.compile(r"vol|v/v", re.IGNORECASE),
}
_SUM_TOLERANCE = 1e-3
_FREEZING, _COLD = 273.15, 200.0  # K
_LIQUID_SHARE = 0.4
_PLACES_LISTED = 5
_REASONS_LISTED = 12


class Cells:
    """Where each input of a model comes from.

    Attributes:
        sources: For each field, its column or its one value. A range of temperatures is None.
        composition: The input that the components' amounts make up, such as xi or Y. It is
            empty for a family that has none.
        is_filled: Whether no composition is given, and a material's one component fills each cell.
    """

    def __init__(
        self,
        model: Any,
        arguments: argparse.Namespace,
        vocabulary: Vocabulary,
        columns: Sequence[tuple[Field, Column]],
    ) -> None:
        self._model = model
        self._declared: dict[str, Quantity] = vocabulary.inputs
        self._warned = False
        # A coolant goes by its solute's mass fraction, and the rest of it is water.
        self._is_solution = getattr(model, "solution", None) is not None
        settings = [pair(text, "--set", "NAME=VALUE") for text in arguments.set]
        given: list[tuple[Field, Any]] = [
            *columns,
            *((vocabulary.find(name, "name in --set:"), value) for name, value in settings),
            *([(Field("T"), None)] if getattr(arguments, "temperatures", None) else []),
        ]
        for field, _ in given:
            if field.quantity not in (COMPOSITION, *self._declared):
                raise JaxmixError(
                    f"--set takes inputs, and {vocabulary.name(field)} is a property."
                )
        self.composition = self._basis(given, arguments.fractions)
        self.sources: dict[Field, Column | float | None] = {}
        for field, source in given:
            field = field._replace(quantity=field.quantity or self.composition)
            name, unit = vocabulary.name(field), self._declared[field.quantity].unit
            if field in self.sources:
                raise JaxmixError(
                    f"{name} is given twice, by {_origin(self.sources[field])} and by "
                    f"{_origin(source)}. Remove one, or leave a column out with --ignore."
                )
            if isinstance(source, Column):
                source.expect(unit)
            self.sources[field] = (
                number(source, f"--set {name}", unit) if isinstance(source, str) else source
            )
        named = {field.quantity for field in self.sources}
        self.is_filled = (
            self.composition not in named and "T" in named and bool(family_of(model).filling(model))
        )
        self._check_complete(offers_range="temperatures" in arguments)
        T = self.sources.get(Field("T"))
        self._unitless_T = T if isinstance(T, Column) and T.heading.unit is None else None

    def values(self, table: Mapping[str, np.ndarray], count: int) -> dict[Field, np.ndarray]:
        """Each field but a range of temperatures, over the `count` rows of `table`."""
        if self._unitless_T is not None:
            self._check_kelvin(self._unitless_T.name, table[self._unitless_T.name])
        return {
            field: as_declared(table, source)
            if isinstance(source, Column)
            else np.full(count, source)
            for field, source in self.sources.items()
            if source is not None
        }

    def inputs(self, values: Mapping[Field, np.ndarray]) -> dict[str, np.ndarray]:
        """The keywords of `at`. Absent components are 0, and fractions are normalised."""
        count = len(next(iter(values.values())))
        inputs = {field.quantity: column for field, column in values.items() if not field.entry}
        for field, column in values.items():
            if axes := self._declared[field.quantity].axes:  # the rest of a rotation is no turn
                matrices = inputs.setdefault(
                    field.quantity, np.tile(np.eye(axes[0]), (count, 1, 1))
                )
                matrices[:, *field.entry] = column
        if not self.composition:
            return inputs
        if self.is_filled:
            return inputs | {self.composition: np.asarray(filled(self._model, inputs["T"]))}
        amounts = np.zeros((count, len(self._model.names)))
        parts = {f.entry[0]: own for f, own in values.items() if f.quantity == self.composition}
        for index, column in (parts or {0: 1.0}).items():
            amounts[:, index] = column
        if self._is_solution and list(parts) == [1]:
            amounts[:, 0] = 1 - amounts[:, 1]
        if self._declared[self.composition].unit == "-":
            amounts = self._normalised(amounts)
        return inputs | {self.composition: amounts}

    def trial(self) -> dict[str, np.ndarray]:
        """Inputs of the right form, for finding out what a state can give."""
        names = [*(field.quantity for field in self.sources), self.composition]
        count = len(self._model.names)
        return {name: np.ones((1, *self._declared[name].shape(count))) for name in names if name}

    def _check_kelvin(self, name: str, T: np.ndarray) -> None:
        lowest = np.fmin.reduce(T, initial=np.inf)
        if lowest < _FREEZING and lowest < _coldest_believable(self._model):
            self._unitless_T = None  # once is enough
            warn(
                f"The column {name!r} has no unit and is taken as kelvin, but {lowest:.6g} K is "
                f"too cold to be likely for this model. Say which it is, with --units '{name}=C' "
                f"(°C) or --units '{name}=K'."
            )

    def _normalised(self, fractions: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            totals = fractions.sum(-1, keepdims=True)
            off = totals[abs(totals - 1) > _SUM_TOLERANCE]
            if off.size and not self._warned:
                self._warned = True
                warn(f"Some fractions sum to {off[0]:.6g}. Each cell's are scaled to sum to 1.")
            return fractions / totals

    def _basis(self, given: list[tuple[Field, Any]], fractions: str | None) -> str:
        """The one composition that the names, the units and --fractions all point to."""
        choices = [name for name, declared in self._declared.items() if declared.rank == 1]
        parts = [(f, source) for f, source in given if f.quantity in (COMPOSITION, *choices)]
        if not choices:
            if parts or fractions:
                raise JaxmixError("This model has no composition. Leave it out.")
            return COMPOSITION
        stated = {field.quantity for field, _ in parts} - {COMPOSITION}
        stated |= {_BASES[fractions]} if fractions else set()
        if len(choices) == 1 and fractions:
            raise JaxmixError(
                f"--fractions is for gases and liquids. This model takes {choices[0]}, in "
                f"{self._declared[choices[0]].unit}."
            )
        for _, source in parts if len(choices) > 1 else ():
            unit = source.heading.unit or "" if isinstance(source, Column) else source
            stated |= {basis for basis, form in _UNITS_OF_BASES.items() if form.search(unit)}
        if len(stated) > 1 or not stated <= set(choices):
            raise JaxmixError(
                f"The composition is given as {' and as '.join(sorted(stated))}. Give all of it as "
                "mass fractions (Y) or as mole fractions (X)."
            )
        usual = _BASES["mass"] if self._is_solution else choices[0]
        if not stated and len(choices) > 1 and len(parts) > (0 if self._is_solution else 1):
            word = next(word for word, name in _BASES.items() if name == usual)
            warn(f"Taking the composition as {word} fractions. Say which with --fractions.")
        return stated.pop() if stated else usual

    def _check_complete(self, *, offers_range: bool) -> None:
        names, unit = self._model.names, self._declared.get(self.composition, Quantity("-")).unit
        given = {field.quantity for field in self.sources}
        cell = family_of(self._model).cell
        # Inputs such as oxygen, which are no properties, do not fix a state.
        scalars = [name for name, declared in cell.inputs.items() if declared.ndim == 0]
        fixing = [name for name in scalars if name in cell.properties] or scalars
        if given.isdisjoint(fixing):
            name = fixing[0]
            more = ", or --temperatures START:STOP:STEP" if offers_range and name == "T" else ""
            raise JaxmixError(
                f"{name} is not given. Give a table with a column {name}, or --set "
                f"{name}=VALUE{more}."
            )
        if self.composition not in given and not self.is_filled and (len(names) > 1 or unit != "-"):
            raise JaxmixError(
                f"No composition is given. Give columns named after components, or --set "
                f"{names[0]}=VALUE{f', in {unit}' * (unit != '-')}. "
                f"The components are {listing(names)}."
            )


def filled(model: Any, T: Any) -> Any:
    """The composition of a model that needs none, at each temperature."""
    filling = family_of(model).filling(model)
    assert filling is not None
    return filling(T)


def _coldest_believable(model: Any) -> float:
    """Below this, a temperature is more likely in °C. Cryogens and their laws reach lower."""
    leaves = jax.tree_util.tree_leaves_with_path(model)
    critical = [np.max(leaf) for path, leaf in leaves if str(path[-1]) == ".T_c"]
    laws = jax.tree.leaves(model, is_leaf=lambda node: isinstance(node, AbstractLaw))
    ranges = [known_range(law) for law in laws if isinstance(law, AbstractLaw)]
    starts = [float(np.max(own[0])) for own in ranges if own is not None]
    if family_of(model).freezes:  # few freeze below this share of T_c
        starts = starts or [_LIQUID_SHARE * float(T_c) for T_c in critical]
        return min(_FREEZING, max(starts, default=_COLD))
    limits = [_LIQUID_SHARE * float(max(critical, default=0)), max(starts, default=0)]
    return min([_COLD, *filter(None, limits)])


def _origin(source: object) -> str:
    if isinstance(source, Column):
        return f"the column {source.name!r}"
    return "--temperatures" if source is None else "--set"


@dataclasses.dataclass
class Block:
    """Some cells. They come from `rows` of a table, from a range of `temperatures`, or both."""

    values: dict[Field, np.ndarray]
    kept: list[display.Column]
    rows: np.ndarray | None
    temperatures: np.ndarray | None = None
    progress: float = 1.0

    def __len__(self) -> int:
        return len(next(iter(self.values.values())))

    def place(self, index: int) -> str:
        """How a user finds a cell."""
        row = [] if self.rows is None else [f"row {self.rows[index]}"]
        T = [] if self.temperatures is None else [f"{self.temperatures[index]:.8g} K"]
        return " at ".join(row + T)


def blocks(
    cells: Cells,
    stream: TableStream | None,
    keep: Sequence[str],
    grid: Temperatures | None,
    size: int,
) -> Iterator[Block]:
    """Every row at every temperature, in blocks of which the first is the largest."""
    repeats = 1 if grid is None else grid.size
    names = [stream.column(name).name for name in keep] if stream else []
    before = 0.0
    for table in stream.blocks(size) if stream else [Table({}, {}, np.zeros(1, int), {})]:
        values = cells.values(table, len(table.rows))
        total = len(table.rows) * repeats
        after = stream.fraction_read() if stream else 1.0
        for start in range(0, total, size):
            stop = min(start + size, total)
            rows, steps = np.divmod(np.arange(start, stop), repeats)
            T = None if grid is None else grid.at(steps)
            yield Block(
                {field: column[rows] for field, column in values.items()}
                | ({} if T is None else {Field("T"): T}),
                [
                    display.Column(name, table.units[name] or "", table[name][rows])
                    for name in names
                ],
                table.rows[rows] if stream else None,
                T,
                before + (after - before) * stop / total,
            )
        before = after


class Tally:
    """How many cells fail `check` or have a caution for each reason, and the first few of them."""

    def __init__(self) -> None:
        self.cells = 0
        self._failed = 0
        self._counts: dict[str, Counter[Reason]] = {"warning": Counter(), "caution": Counter()}
        self._places: dict[Reason, list[str]] = defaultdict(list)

    def add(self, block: Block, report: Report) -> None:
        """Count a block. Any cells in `report` beyond its length are padding."""
        self.cells += len(block)
        self._failed += int(np.asarray(report.failed)[: len(block)].sum())
        for kind, counts in self._counts.items():
            for reason, mask in occurring(report, cautions=kind == "caution").items():
                found = np.flatnonzero(mask[: len(block)])
                counts[reason] += len(found)
                places = self._places[reason]
                places += map(block.place, found[: _PLACES_LISTED - len(places)].tolist())

    def warn(self) -> None:
        """Say what was found, if anything."""
        if self._failed:
            warn(f"{self._failed:,} of {counted(self.cells, 'cell')} failed the check:")
        for kind, counts in self._counts.items():
            for reason, count in counts.most_common(_REASONS_LISTED):
                places = self._places[reason]
                more = f" and {count - len(places):,} more" if count > len(places) else ""
                where = f" ({listing(places)}{more})" if any(places) else ""
                say(kind, f"{reason.cause}{where}. {reason.remedy}")
            if len(counts) > _REASONS_LISTED:
                say(kind, f"and {counted(len(counts) - _REASONS_LISTED, 'more reason')}")
