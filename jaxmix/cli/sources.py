"""Opening a table, and settling what each of its columns stands for in a model."""

import argparse
import contextlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from jaxmix._core.errors import JaxmixError, listing, unknown_name
from jaxmix._engine.cell import Quantity
from jaxmix.cli.output import say
from jaxmix.cli.values import LAYOUT_OPTIONS, from_si, table_keywords
from jaxmix.io.tables.columns import ROW_LABELS, Column
from jaxmix.io.tables.options import Options
from jaxmix.io.tables.reader import open_table
from jaxmix.io.tables.stream import ABOVE, UNCHOSEN, TableStream
from jaxmix.io.tables.table import describe_skipped, folded, matches

COMPOSITION = ""  # the quantity of a column that is named by its component alone
_SYNONYMS = {"temperature": "T", "temp": "T", "pressure": "p", "rho": "density"}
# What labs call the properties. These give way to a component or a quantity of the same spelling.
_HEADINGS = {
    "T": ("temp.", "sample temperature"),
    "conductivity": ("thermal conductivity",),
    "heat_capacity": ("cp", "c_p", "specific heat", "specific heat capacity"),
    "viscosity": ("dynamic viscosity",),
    "sound_speed": ("speed of sound",),
}
_MOST_ENTRIES = 10_000


class Field(NamedTuple):
    """One number in each cell: a quantity, and its place on any axes of components or of space."""

    quantity: str
    entry: tuple[int, ...] = ()


class Vocabulary:
    """The names under which a model's quantities may appear, such as T, char, xi.char or Y_O2."""

    def __init__(
        self,
        inputs: dict[str, Quantity],
        components: Sequence[str],
        properties: dict[str, Quantity] | None = None,
    ) -> None:
        self.inputs, quantities = inputs, (properties or {}) | inputs
        self._components, self._quantities = components, quantities
        self._offered = [
            name for name, q in quantities.items() if q.ndim == 0 and name.isidentifier()
        ] + list(components)
        # Of two that are spelt alike, the later wins: a component called T is still xi.T.
        self.fields = {word: Field(name) for word, name in _SYNONYMS.items() if name in quantities}
        self.fields |= {name: Field(COMPOSITION, (j,)) for j, name in enumerate(components)}
        for quantity, declared in quantities.items():
            if declared.rank > 1 and len(components) ** declared.rank > _MOST_ENTRIES:
                continue
            for entry in np.ndindex(declared.shape(len(components))):
                field = Field(quantity, entry)
                self.fields[self.name(field)] = field
                if declared.rank == 1:
                    for form in ("{}_{}", "{}({})"):
                        self.fields.setdefault(form.format(quantity, components[entry[0]]), field)
        self._folded = defaultdict(dict)
        for name, field in self.fields.items():
            self._folded[folded(name)][field] = name
        for quantity in _HEADINGS.keys() & quantities.keys():
            for heading in _HEADINGS[quantity]:
                self._folded.setdefault(folded(heading), {Field(quantity): heading})

    def name(self, field: Field) -> str:
        """The name by which jaxmix writes a field."""
        if field.quantity == COMPOSITION:
            return self._components[field.entry[0]]
        return field.quantity + self._quantities[field.quantity].suffix(
            field.entry, self._components
        )

    def get(self, name: str) -> Field | None:
        """The field of a name, in any letter case that leaves no doubt."""
        if name in self.fields:
            return self.fields[name]
        found = self._folded.get(folded(name), {})
        if len(found) > 1:
            raise JaxmixError(
                f"{name!r} could be any of {listing(found.values())}. Spell it as one of them."
            )
        return next(iter(found), None)

    def find(self, name: str, kind: str, advice: str = "") -> Field:
        """`get`, for a name that must be known."""
        if (field := self.get(name)) is None:
            prefixed = [known for known in self.fields if known[:2] == name[:2] and "." in known]
            known = prefixed if "." in name and prefixed else self._offered
            raise JaxmixError(f"{unknown_name(kind, name, known)} {advice}".strip())
        return field


@contextlib.contextmanager
def opened(arguments: argparse.Namespace, vocabulary: Vocabulary) -> Iterator[TableStream | None]:
    """The table, if there is one, without the columns that are ignored."""
    path = "/dev/stdin" if arguments.table == "-" else arguments.table
    if path is None:
        for option in ("keep", "ignore", "column", *LAYOUT_OPTIONS):
            if getattr(arguments, option):
                raise JaxmixError(f"--{option} is about a table of cells, but none is given.")
        yield None
        return
    options = Options.checked(**table_keywords(arguments), known=vocabulary.fields)
    with open_table(path, options) as stream:
        ignored = [stream.column(name) for name in arguments.ignore]
        stream.columns = [column for column in stream.columns if column not in ignored]
        yield stream
        # Titles are ordinary, and the user knows of the rows that were not asked for.
        if skipped := [rows for rows in stream.skipped if rows.reason not in (ABOVE, UNCHOSEN)]:
            say("note", f"{path}: {describe_skipped(skipped)}")
        for sentence in stream.ledger.mended():
            say("note", f"{path}: {sentence}")


def named_columns(
    arguments: argparse.Namespace, stream: TableStream | None, vocabulary: Vocabulary
) -> list[tuple[str, Column]]:
    """Each column that is for the model, under the name that --column or its heading gives it."""
    if stream is None:
        return []
    renamed = {}
    for text in arguments.column:
        name, _, heading = text.partition("=")
        if not (name and heading):
            raise JaxmixError(f"--column takes NAME=HEADING, as in conductivity=k; got {text!r}.")
        renamed[stream.column(heading).name] = name
    kept = [stream.column(name) for name in arguments.keep]
    for column in kept:
        column.is_label = not matches(arguments.against or "", [column.name])
    named = [(renamed.get(c.name, c.name), c) for c in stream.columns if c not in kept]
    return [(name, c) for name, c in named if name != ROW_LABELS or vocabulary.get(name)]


def as_declared(table: Mapping[str, np.ndarray], column: Column) -> np.ndarray:
    """A column in the model's own unit, which is SI but for a few, such as ångströms."""
    if column.expected is None or column.si_unit() is None:
        return table[column.name]
    return from_si(table[column.name], column.expected, difference=column.is_difference)


def drop(stream: TableStream | None, column: Column) -> None:
    """Leave a column unread, so that nothing in it can be an error."""
    assert stream is not None
    stream.columns.remove(column)


@contextlib.contextmanager
def about(stream: TableStream | None, column: Column) -> Iterator[None]:
    """Say which heading any error is about."""
    try:
        yield
    except JaxmixError as error:
        assert stream is not None
        place = f"row {stream.header_row}, column {column.position + 1}"
        raise JaxmixError(f"{stream.path}, {place}: {error}") from None
