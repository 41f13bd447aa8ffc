"""`jaxmix eval`: a model over a table of cells, streamed in bounded memory."""

import argparse
import itertools
import math
import sys
from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np
from tqdm import tqdm

from jaxmix._core.display import Column
from jaxmix._core.errors import JaxmixError, counted, unknown_name
from jaxmix._engine.family import family_of
from jaxmix._engine.state import (
    AbstractState,
    columns,
    has_data,
    inputs,
    properties,
    quantities,
    summary,
)
from jaxmix.cli import figures, models, output, sources
from jaxmix.cli.cells import Cells, Tally, blocks
from jaxmix.cli.sources import Field, Vocabulary
from jaxmix.cli.values import Temperatures, pair
from jaxmix.io.tables.columns import Column as TableColumn
from jaxmix.io.tables.stream import TableStream
from jaxmix.io.tables.table import matches
from jaxmix.io.tables.unit_text import quotient

_MOST_COLUMNS = 1_000_000
_FEWEST_FOR_REVERSE = 16  # components; below that, forward mode is as quick
_NUMBERS_IN_A_BLOCK = 1 << 18
_UNKNOWN_COLUMN = "Copy it with --keep, drop it with --ignore, or name it with --column."
_IN_PLACE_OF_T = ("enthalpy", "volumetric_enthalpy", "bubble_pressure")
_BAR = "{percentage:3.0f}% |{bar}| {desc} [{elapsed}<{remaining}]"


def run(arguments: argparse.Namespace) -> int:
    """Write the table and any plot, then warn of cells that fail their checks."""
    figures.check_request(arguments)
    grid = None if arguments.temperatures is None else Temperatures.parse(arguments.temperatures)
    model = models.load(arguments)
    at = models.state_maker(model, arguments.root)
    vocabulary = Vocabulary(models.inputs(model), model.names)
    tally, sample = Tally(), figures.Sample()
    with sources.opened(arguments, vocabulary) as stream:
        columns = []
        for name, column in sources.named_columns(arguments, stream, vocabulary):
            with sources.about(stream, column):
                if vocabulary.get(name) or not arguments.ignore_unknown:
                    columns.append((vocabulary.find(name, "column", _UNKNOWN_COLUMN), column))
                else:
                    sources.drop(stream, column)
        if arguments.ignore_unknown and family_of(model).variables == 1:
            columns = _without_results(columns, arguments, vocabulary, stream)
        cells = Cells(model, arguments, vocabulary, columns)
        results = Results(at(model, **cells.trial()), list(cells.sources), arguments)
        size = max(1, _NUMBERS_IN_A_BLOCK // (results.width + (stream.width if stream else 0)))
        with (
            output.writing(arguments.output, arguments.digits) as writer,
            _progress_bar(hidden=writer.on_screen) as bar,
        ):
            for block in blocks(cells, stream, arguments.keep, grid, size):
                size = size if tally.cells else len(block)
                inputs = cells.inputs(block.values)
                state = at(model, **{name: _padded(x, size) for name, x in inputs.items()})
                given = [*block.kept, *results.given(inputs)]
                padded = (*results.properties(state), *results.derivatives(state))
                found = [own._replace(values=own.values[: len(block)]) for own in padded]
                if not tally.cells:
                    _check_distinct([*given, *found])
                if arguments.plot:
                    sample.add(given, found, arguments.against)
                writer.write([*given, *found])
                tally.add(block, state.check(*results.checked))
                bar.set_description_str(counted(tally.cells, "row"), refresh=False)
                bar.update(min(block.progress, 1.0) - bar.n)
    tally.warn()
    if arguments.plot:
        figures.draw_sample(sample, arguments, prefer="T" if grid else None)
    return 0


class Results:
    """What was asked for, settled on a trial state before any cell is read."""

    def __init__(
        self, trial: AbstractState, given: Sequence[Field], arguments: argparse.Namespace
    ) -> None:
        self._declared = quantities(trial)
        self._components = trial.model.names
        self._variables = [
            name
            for name in inputs(trial)
            if name in trial.inputs and name not in trial.cell_type.hints
        ]
        derived = _properties(trial, arguments.jacobian or [])
        asked = _properties(trial, arguments.properties) or derived or summary(trial)
        # An input is written as it was given, unless all of its components are asked for.
        self._names = [n for n in asked if n not in self._variables or self._declared[n].ndim]
        self._given = sorted(
            (f for f in given if f.quantity in self._variables and f.quantity not in self._names),
            key=lambda field: self._variables.index(field.quantity),
        )
        self._derived = derived or [
            n for n in asked if arguments.jacobian is not None and n not in self._variables
        ]
        self.checked = list(dict.fromkeys([*asked, *derived]))
        outputs, directions = self._count(self._derived), self._count(self._variables)
        many = directions > max(outputs, _FEWEST_FOR_REVERSE)
        self._mode: Literal["forward", "reverse"] = "reverse" if many else "forward"
        self.width = directions + self._count(self._names) + outputs * directions
        if self.width > _MOST_COLUMNS:
            raise JaxmixError(
                f"That would be {self.width:,} columns. Ask for fewer properties, or keep "
                "fewer --species."
            )

    def given(self, inputs: dict[str, np.ndarray]) -> list[Column]:
        """The inputs that the user gave."""
        return [
            Column(
                self._label(*field),
                self._declared[field.quantity].unit.strip("?"),  # an unknown unit is left out
                inputs[field.quantity][:, *field.entry],
            )
            for field in self._given
        ]

    def properties(self, state: AbstractState) -> list[Column]:
        """The values."""
        return columns(state, state.get(*self._names)) if self._names else []

    def derivatives(self, state: AbstractState) -> Iterator[Column]:
        """The Jacobian, in columns named as in d(density)/d(xi.char)."""
        if not self._derived:
            return
        jacobian = state.jacobian(*self._derived, mode=self._mode)
        for name, variable in itertools.product(self._derived, self._variables):
            values = np.asarray(jacobian[name][variable])
            try:
                unit = quotient(self._declared[name].unit, self._declared[variable].unit)
            except JaxmixError:  # a parameter's may be unknown, and a user's own may be anything
                unit = ""
            for top, bottom in itertools.product(self._entries(name), self._entries(variable)):
                label = f"d({self._label(name, top)})/d({self._label(variable, bottom)})"
                yield Column(label, unit, values[:, *top, *bottom])

    def _count(self, names: Sequence[str]) -> int:
        return sum(math.prod(self._declared[name].shape(len(self._components))) for name in names)

    def _entries(self, name: str) -> Iterator[tuple[int, ...]]:
        return np.ndindex(self._declared[name].shape(len(self._components)))

    def _label(self, name: str, entry: tuple[int, ...]) -> str:
        return name + self._declared[name].suffix(entry, self._components)


def _properties(state: AbstractState, typed: Sequence[str]) -> list[str]:
    known = properties(state)
    names = []
    for word in filter(None, (word.strip() for text in typed for word in text.split(","))):
        if word == "all":
            names += [name for name in known if known[name].ndim < 2 and has_data(state, name)]
        elif len(found := matches(word.replace("-", "_"), known)) == 1:
            names += found
        else:
            raise JaxmixError(unknown_name("property", word, known))
    return list(dict.fromkeys(names))


def _without_results(
    columns: list[tuple[Field, TableColumn]],
    arguments: argparse.Namespace,
    vocabulary: Vocabulary,
    stream: TableStream | None,
) -> list[tuple[Field, TableColumn]]:
    """Beside T, a column that could take its place is a result, as in eval's own output."""
    given = [vocabulary.get(pair(text, "--set", "NAME=VALUE")[0]) for text in arguments.set]
    if arguments.temperatures is None and Field("T") not in (*given, *dict(columns)):
        return columns
    for field, column in columns:
        if field.quantity in _IN_PLACE_OF_T:
            sources.drop(stream, column)
    return [(field, column) for field, column in columns if field.quantity not in _IN_PLACE_OF_T]


def _progress_bar(*, hidden: bool) -> tqdm:
    return tqdm(total=1.0, bar_format=_BAR, leave=False, disable=hidden or not sys.stderr.isatty())


def _padded(values: np.ndarray, size: int) -> np.ndarray:
    """Blocks of one size share a compiled program."""
    return values if len(values) == size else np.resize(values, (size, *values.shape[1:]))


def _check_distinct(columns: Sequence[Column]) -> None:
    seen = set()
    for column in columns:
        if column.name in seen:
            raise JaxmixError(
                f"The output would have two columns called {column.name!r}. Rename the one that "
                "is kept, or leave it out with --ignore."
            )
        seen.add(column.name)
