"""The tables of `jaxmix fit`, as one batch of states and a data set for each property."""

import argparse
import dataclasses
import itertools
import os
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from jaxmix._core.errors import JaxmixError, check_choice, counted, listing
from jaxmix.cli import models, sources
from jaxmix.cli.cells import Block, Cells
from jaxmix.cli.output import warn
from jaxmix.cli.sources import COMPOSITION, Field, Vocabulary, as_declared
from jaxmix.cli.values import number, pair
from jaxmix.io.tables.columns import Column
from jaxmix.io.tables.stream import TableStream
from jaxmix.io.tables.table import Table, folded, matches
from jaxmix.io.tables.units import is_unit, same_dimension

_WORDS = "sigma|σ|std|stdev|sd|err|error|uncertainty"
_SIGMA = re.compile(rf"(.+)[ _.](?:{_WORDS})|(?:{_WORDS})[ _.](.+)", re.IGNORECASE)
# Too short to be trusted alone, so each must have a unit of its property's dimension.
_SYMBOLS = {
    "conductivity": ("k", "λ", "lambda"),
    "heat_capacity": ("c",),
    "density": ("ρ",),
    "thermal_diffusivity": ("a", "α", "alpha"),
    "viscosity": ("μ", "mu", "η", "eta"),
}
_EACH_FILE = "file"


@dataclasses.dataclass
class _DataFile:
    """The rows of a table that have a whole state.

    Attributes:
        sigma: What its own columns say; `given_sigma` is from the arguments.
        picked: Those of --column and --ignore that are about this table.
    """

    path: str
    rows: np.ndarray
    cells: Cells
    values: dict[Field, np.ndarray]
    observed: dict[Field, np.ndarray]
    sigma: dict[Field, np.ndarray]
    groups: np.ndarray | None
    picked: set[str]
    given_sigma: dict[Field, np.ndarray] = dataclasses.field(default_factory=dict)


@dataclasses.dataclass
class Rows(Block):
    """Cells that come from the `files`."""

    files: np.ndarray = dataclasses.field(kw_only=True)

    def place(self, index: int) -> str:
        several = self.files[0] != self.files[-1]
        return super().place(index) + f" of {self.files[index]}" * bool(several)


@dataclasses.dataclass
class Measurements:
    """The states of all the tables, and what was measured in them.

    Attributes:
        fields: The measured properties, by a name such as viscosity or diffusivities.O2. The
            dicts below have the same keys.
        is_filled: The cells for which no composition was given, and that one component fills.
        rows: The cell of each measurement.
    """

    block: Rows
    inputs: dict[str, np.ndarray]
    is_filled: np.ndarray
    vocabulary: Vocabulary
    fields: dict[str, Field] = dataclasses.field(default_factory=dict)
    rows: dict[str, np.ndarray] = dataclasses.field(default_factory=dict)
    observed: dict[str, np.ndarray] = dataclasses.field(default_factory=dict)
    sigma: dict[str, np.ndarray] = dataclasses.field(default_factory=dict)
    groups: dict[str, np.ndarray] = dataclasses.field(default_factory=dict)


def read(model: Any, arguments: argparse.Namespace) -> Measurements:
    """The rows of all the tables that have a whole state."""
    properties = models.properties(model)
    vocabulary = Vocabulary(models.inputs(model), model.names, properties)
    _check_distinct(arguments.tables)
    files = [_read_file(path, model, arguments, vocabulary) for path in arguments.tables]
    for option in ("column", "ignore"):
        for text in set(getattr(arguments, option)).difference(*(f.picked for f in files)):
            raise JaxmixError(f"--{option} {text} names a column that none of the tables has.")
    measured = list(dict.fromkeys(field for file in files for field in file.observed))
    for text in arguments.sigma:
        units = {field: properties[field.quantity].unit for field in measured}
        _give_sigma(text, files, units, vocabulary)

    counts = [len(file.rows) for file in files]
    inputs = _joined_inputs(model, files)
    given = dict.fromkeys(
        field if field.quantity in inputs else field._replace(quantity=files[0].cells.composition)
        for file in files
        for field in file.values
    )
    block = Rows(
        {field: inputs[field.quantity][:, *field.entry] for field in given},
        [],
        np.concatenate([file.rows for file in files]),
        files=np.repeat(arguments.tables, counts),
    )
    is_filled = np.repeat([file.cells.is_filled for file in files], counts)
    data = Measurements(block, inputs, is_filled, vocabulary)
    for field in measured:
        _add_data_set(data, field, files)
    if not data.observed:
        raise JaxmixError("Every measurement is empty, so there is nothing to fit.")
    return data


def _read_file(
    path: str, model: Any, arguments: argparse.Namespace, vocabulary: Vocabulary
) -> _DataFile:
    """One of the tables. An option about a column that it lacks is left to the others."""
    properties = models.properties(model)
    own = argparse.Namespace(**vars(arguments) | {"table": path, "ignore": []})
    with sources.opened(own, vocabulary) as stream:
        assert stream is not None

        def has(heading: str) -> bool:
            """With one table, a heading that is not in it is left to raise its own error."""
            known = [text for c in stream.columns for text in (c.name, c.heading.text)]
            return len(arguments.tables) == 1 or bool(matches(heading, known))

        own.column = [t for t in arguments.column if "=" not in t or has(t.partition("=")[2])]
        ignored = [heading for heading in arguments.ignore if has(heading)]
        group = _group_column(stream, arguments.group)
        for column in {stream.column(heading) for heading in ignored} - {group}:
            sources.drop(stream, column)
        columns, sigmas = [], {}
        for field, column, is_sigma in _identified(stream, own, group, model, vocabulary):
            if is_sigma:
                _add(sigmas, field, column)
            else:
                columns.append((field, column))
        inputs = _inputs(model, [field for field, _ in columns], arguments, vocabulary)
        try:
            states = [(field, column) for field, column in columns if field.quantity in inputs]
            cells = Cells(model, arguments, vocabulary, states)
        except JaxmixError as error:
            raise JaxmixError(f"{path}: {error}") from None
        measured: dict[Field, Column] = {}
        for field, column in columns:
            if field.quantity not in inputs:
                _add(measured, field, column)
                column.expect(properties[field.quantity].unit)
        if not measured:
            raise JaxmixError(
                f"{stream.path} has no measurements. Name a column after a property, or say "
                "which it holds with --column PROPERTY=HEADING. The properties are "
                f"{listing(n for n, q in properties.items() if n not in inputs and not q.ndim)}."
            )
        for field, column in sigmas.items():
            if field not in measured:
                raise JaxmixError(
                    f"The column {column.name!r} is a sigma of {vocabulary.name(field)}, which is "
                    f"not a measured property in {path}. Drop it with --ignore."
                )
            column.expect("-" if column.heading.unit == "%" else measured[field].expected)
            column.is_difference = True
        table = stream.read_all()
    values = cells.values(table, len(table.rows))
    whole = _whole_rows(path, table, list(values.values()))
    observed = {field: as_declared(table, column)[whole] for field, column in measured.items()}
    sigma = {}
    for field, column in sigmas.items():
        relative = column.heading.unit == "%" and measured[field].heading.unit != "%"
        sigma[field] = as_declared(table, column)[whole] * (abs(observed[field]) if relative else 1)
    labels = np.full(len(whole), path) if group is None else table[group.name].tolist()
    return _DataFile(
        path,
        table.rows[whole],
        cells,
        {field: column[whole] for field, column in values.items()},
        observed,
        sigma,
        None if arguments.group is None else np.array(list(map(str, labels)))[whole],
        {*own.column, *ignored},
    )


def _group_column(stream: TableStream, heading: str | None) -> Column | None:
    if heading is None:
        return None
    if heading == _EACH_FILE and not matches(heading, [c.name for c in stream.columns]):
        return None
    try:
        return stream.column(heading)
    except JaxmixError as error:
        raise JaxmixError(f"{error} To make each table a group, write --group file.") from None


def _identified(
    stream: TableStream,
    arguments: argparse.Namespace,
    group: Column | None,
    model: Any,
    vocabulary: Vocabulary,
) -> Iterator[tuple[Field, Column, bool]]:
    """The field of each column that is for the model, and whether the column is its sigma."""
    scalars = {n: q.unit for n, q in models.properties(model).items() if q.ndim == 0}
    named = sources.named_columns(arguments, stream, vocabulary)
    fields, alike = {}, {}
    spelt_out = {vocabulary.get(name) for name, _ in named}
    for name, column in named:
        unit = column.heading.unit or ""
        alike[name] = [
            quantity
            for quantity, own in scalars.items()
            if own != "-" and unit and is_unit(unit) and is_unit(own) and same_dimension(unit, own)
        ]
        meant = (Field(q) for q in alike[name] if folded(name) in _SYMBOLS.get(q, ()))
        fields[folded(name)] = next((field for field in meant if field not in spelt_out), None)
    for name, column in named:
        with sources.about(stream, column):
            marked = _SIGMA.fullmatch(name)
            stem = marked[1] or marked[2] if marked else ""
            if field := vocabulary.get(name) or fields[folded(name)]:
                yield field, column, False
            elif column is group:
                column.is_text = True
            elif field := vocabulary.get(stem) or fields.get(folded(stem)):
                yield field, column, True
            elif arguments.ignore_unknown:
                sources.drop(stream, column)
            else:
                vocabulary.find(name, "column", _advice(name, alike[name]))


def _advice(heading: str, alike: Sequence[str]) -> str:
    guess = f"By its unit it could be {' or '.join(alike)}. " if alike else ""
    return (
        f'{guess}Name it, as in --column "{(*alike, "conductivity")[0]}={heading}", or drop it '
        "with --ignore or --ignore-unknown."
    )


def _add(columns: dict[Field, Column], field: Field, column: Column) -> None:
    if field in columns:
        raise JaxmixError(
            f"The columns {columns[field].name!r} and {column.name!r} hold the same quantity. "
            "Put repeated measurements in rows of their own, or drop one with --ignore."
        )
    columns[field] = column


def _inputs(
    model: Any, fields: Sequence[Field], arguments: argparse.Namespace, vocabulary: Vocabulary
) -> set[str]:
    """Which quantities set the state. Of a gas's T, p and density, one must be a measurement."""
    declared, properties = vocabulary.inputs, models.properties(model)
    either = [n for n, q in declared.items() if q.rank == 0 and n in properties]
    certain = {COMPOSITION, *declared} - set(either)
    for name in arguments.inputs:
        check_choice("input", name, declared)
    if arguments.inputs:
        return certain | set(arguments.inputs)
    fixed = [vocabulary.get(pair(text, "--set", "NAME=VALUE")[0]) for text in arguments.set]
    known = {field.quantity for field in fixed if field} & set(either)
    present = [name for name in either if Field(name) in fields and name not in known]
    composition = [name for name, q in declared.items() if q.rank == 1][:1]
    for size in range(len(present) - 1, -1, -1) if present else ():
        for chosen in itertools.combinations(present, size):
            try:
                model.at(
                    **dict.fromkeys([*known, *chosen], 1.0),
                    **dict.fromkeys(composition, np.ones(len(model.names))),
                )
            except JaxmixError:
                continue
            return certain | known | set(chosen)
    return certain | set(either)


def _whole_rows(path: str, table: Table, inputs: list[np.ndarray]) -> np.ndarray:
    whole = np.asarray(~np.isnan(inputs).any(0))
    if not whole.any():
        raise JaxmixError(
            f"Every row of {path} lacks an input. Write 0 for a component that is absent."
        )
    if not whole.all():
        rows = table.rows[~whole].tolist()
        warn(f"{path}: Left out {counted(len(rows), 'row')} with a missing input: {listing(rows)}.")
    return whole


def _check_distinct(paths: Sequence[str]) -> None:
    real = [os.path.realpath(os.path.expanduser(path)) for path in paths]
    for index, path in enumerate(paths):
        if real[index] in real[:index]:
            raise JaxmixError(f"{path} is given twice, so it would count twice. Give it once.")


def _joined_inputs(model: Any, files: Sequence[_DataFile]) -> dict[str, np.ndarray]:
    """The keywords of `at` for all rows, with the composition on the first table's basis."""
    basis, parts = files[0].cells.composition, []
    for file in files:
        own = file.cells.inputs(file.values)
        if file.cells.composition != basis:
            own[basis] = np.asarray(getattr(model.at(**own), basis))
            del own[file.cells.composition]
        if parts and own.keys() != parts[0].keys():
            raise JaxmixError(
                f"The states of {files[0].path} are set by {listing(parts[0])}, but those of "
                f"{file.path} by {listing(own)}. Give every table the same inputs."
            )
        parts.append(own)
    return {name: np.concatenate([own[name] for own in parts]) for name in parts[0]}


def _give_sigma(
    text: str, files: Sequence[_DataFile], units: dict[Field, str], vocabulary: Vocabulary
) -> None:
    """Apply one --sigma to the tables that have none of their own."""
    name, _, value = text.rpartition("=")
    chosen = [vocabulary.find(name, "name in --sigma:")] if name else list(units)
    relative = value.endswith("%")
    if len(chosen) > 1 and not relative:
        raise JaxmixError(
            f"Several properties are measured. Say which --sigma {text} is for, as in "
            f"{vocabulary.name(chosen[0])}={text}."
        )
    if chosen[0] not in units:
        raise JaxmixError(f"--sigma names {name}, which no table measures.")
    lacking = [
        (file, field)
        for file in files
        for field in chosen
        if field in file.observed and field not in file.sigma
    ]
    if not lacking:
        raise JaxmixError(
            f"Both --sigma and a column give the sigma of {listing(map(vocabulary.name, chosen))}. "
            "Keep one."
        )
    for file, field in lacking:
        size = number(value, "--sigma", "-" if relative else units[field], difference=True)
        observed = file.observed[field]
        file.given_sigma[field] = size * (abs(observed) if relative else np.ones_like(observed))


def _add_data_set(data: Measurements, field: Field, files: Sequence[_DataFile]) -> None:
    name = data.vocabulary.name(field)

    def joined(parts: Sequence[np.ndarray | None]) -> np.ndarray:
        pairs = zip(parts, files, strict=True)
        return np.concatenate([np.full(len(f.rows), np.nan) if x is None else x for x, f in pairs])

    observed = joined([file.observed.get(field) for file in files])
    rows = np.flatnonzero(~np.isnan(observed))
    if not len(rows):
        return
    data.fields[name], data.rows[name], data.observed[name] = field, rows, observed[rows]
    problems = {f"{name} is infinite": np.isinf(observed[rows])}
    sigmas = [(file.given_sigma | file.sigma).get(field) for file in files]
    if any(sigma is not None for sigma in sigmas):
        for file, sigma in zip(files, sigmas, strict=True):
            if sigma is None and field in file.observed:
                raise JaxmixError(
                    f"{file.path} has no sigma of {name}, though another table has. Give it one, "
                    f"as with --sigma {name}=2%."
                )
        data.sigma[name] = joined(sigmas)[rows]
        problems[f"the sigma of {name} is not a positive number"] = ~(data.sigma[name] > 0)
    if files[0].groups is not None:
        data.groups[name] = joined([file.groups for file in files])[rows]
        problems["the group is missing"] = data.groups[name] == ""
    for problem, wrong in problems.items():
        if wrong.any():
            place = data.block.place(rows[wrong.argmax()])
            raise JaxmixError(f"In {place}, {problem}. Correct it, or empty that measurement.")
