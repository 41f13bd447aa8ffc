"""Stage 3c: the name and unit of each column, from the header and from the user's options."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from jaxmix._core.errors import JaxmixError, counted, option
from jaxmix.io.tables.columns import ROW_LABELS, Column
from jaxmix.io.tables.header import Header, stacked
from jaxmix.io.tables.headings import (
    Heading,
    bracketed,
    split_heading,
    tidied,
)
from jaxmix.io.tables.names import is_difference, usual_unit
from jaxmix.io.tables.numbers import Notation, is_value
from jaxmix.io.tables.options import Options
from jaxmix.io.tables.rows import UNITS_LABEL, filled, uncommented
from jaxmix.io.tables.table import find_column, folded, matches
from jaxmix.io.tables.units import is_unit, parse_unit

# Beside "k (max)", "k (min)" is not in minutes; beside "TC A", "TC C" is not in degrees.
_COMPANIONS = {"min": {"max"}, "in": {"out"}, "cal": {"exp", "obs"}, "C": {"A", "B"}, "F": {"E"}}


def declared_columns(header: Header, first: Sequence[str], options: Options) -> list[Column]:
    """The named columns of a table whose first row of data is `first`."""
    headings = _from_file(header, first, options)
    in_file = dict(headings)
    if options.names is not None:
        headings = _renamed(headings, header, options)
    stated = _stated_units(_distinct(headings), options)
    for position, unit in stated.items():
        headings[position] = headings[position]._replace(unit=unit or None, doubt=None)
    if header.units and not isinstance(options.units, list | tuple):
        _check_units_row(header, headings, stated)
    row = (
        header.units[0] if header.units else header.names[-1][0] if header.names else header.end + 1
    )
    marks: set[str] = set()
    columns: dict[str, Column] = {}
    for position, heading in _distinct(headings).items():
        own = headings[position]
        column = Column(
            position,
            heading,
            row,
            Notation(options.decimal, options.missing, marks),
            usual_unit(own.name),
            is_difference=any(
                is_difference(text)
                for text in (own.name, own.text, in_file.get(position, own).name)
            ),
            is_stated=position in stated or heading.text in options.known,
        )
        if column.name in columns:
            raise JaxmixError(
                f"{column.place(header.names[-1][0] if header.names else row)}: column "
                f"{columns[column.name].position + 1} has the same heading. Rename one of them, "
                f"or name all with {option('names')}."
            )
        columns[column.name] = column
    return list(columns.values())


def _from_file(header: Header, first: Sequence[str], options: Options) -> dict[int, Heading]:
    parts = stacked([cells for _, cells in header.names])
    if parts and not filled(parts[0]) and first and first[0].strip():
        parts[0] = (ROW_LABELS,)
    expected = set(map(folded, options.known))
    texts = (tidied(part) for own in parts for part in own)
    known = {text for text in texts if header.literal or folded(text) in expected}
    is_grid = len(parts) > 2 and all(is_value(own[-1]) for own in parts[1:] if filled(own))
    headings = {
        position: _joined([split_heading(part, known, is_corner=is_grid) for part in filled(own)])
        for position, own in enumerate(parts)
        if filled(own)
    }
    headings = _without_labels(headings)
    units = uncommented(header.units[1]) if header.units else []
    for position, cell in enumerate(units):
        heading = headings.get(position, None if header.names else Heading("", ""))
        if heading is not None and not UNITS_LABEL.fullmatch(cell):
            headings[position] = _with_unit(heading, cell.strip(), header, options)
    return headings


def _joined(parts: list[Heading]) -> Heading:
    """A heading on several rows. Its last row alone still finds the column."""
    if len(parts) == 1:
        return parts[0]
    unit = next((part.unit for part in reversed(parts) if part.unit), None)
    names = [part.name for part in parts]
    if unit is None:  # the last row may be the unit
        return split_heading(" ".join(names))._replace(text=parts[-1].text)
    return Heading(parts[-1].text, " ".join(names), unit)


def _without_labels(headings: dict[int, Heading]) -> dict[int, Heading]:
    endings = defaultdict(set)
    for heading in headings.values():
        *stem, ending = heading.text.replace("(", " ").replace(")", " ").split() or [""]
        endings[" ".join(stem)].add(ending)
    return {
        position: Heading(own.text, own.text)
        if _COMPANIONS.get(own.unit or "", set()) & endings[own.name]
        else own
        for position, own in headings.items()
    }


def _with_unit(heading: Heading, cell: str, header: Header, options: Options) -> Heading:
    """A heading and what stands with it in the row of units."""
    unit = cell if (inner := bracketed(cell)) is None else inner
    if not unit.strip("-–—") and (not unit or heading.unit is not None):  # a place holder
        return heading
    if heading.unit is None:
        return heading._replace(unit=unit, doubt=None)
    if is_unit(heading.unit) and is_unit(unit) and parse_unit(heading.unit) == parse_unit(unit):
        return heading
    # A device may be called "Wall 2 m"; only a unit in brackets contradicts the row.
    if not (is_unit(heading.unit) and heading.text.endswith((")", "]"))):
        return Heading(heading.text, heading.text, unit)
    stated = options.units if isinstance(options.units, Mapping) else ()
    if isinstance(options.units, list | tuple) or any(
        matches(name, [heading.name, heading.text]) for name in stated
    ):
        return heading
    raise JaxmixError(
        f"row {(header.units or (0,))[0]}, column {heading.name!r}: the unit is {unit!r} here but "
        f"{heading.unit!r} in the heading. Say which is right with {option('units')}."
    )


def _check_units_row(header: Header, headings: Mapping[int, Heading], stated: Mapping) -> None:
    """A short row of units may lack any one of them, and so put the others out of place."""
    number, cells = header.units or (0, [])
    if header.is_aligned and len(uncommented(cells)) != len(headings) > len(stated):
        raise JaxmixError(
            f"row {number}: cannot tell which columns these units belong to. Give one for each "
            f"column with {option('units')}."
        )


def _renamed(headings: dict[int, Heading], header: Header, options: Options) -> dict[int, Heading]:
    """The user's names. A column keeps the unit that the file gives it, unless its name has one."""
    names = options.names or ()
    is_whole = not header.width or len(names) == header.width
    positions = range(len(names)) if is_whole else sorted(headings)
    if len(positions) != len(names) or not all(name.strip() for name in names) or not names:
        raise JaxmixError(
            f"{option('names')} needs a name for each of the {counted(len(positions), 'column')}, "
            f"but has {len(filled(names))}."
        )
    renamed = {}
    for position, name in zip(positions, names, strict=True):
        new, old = split_heading(name, options.known), headings.get(position)
        keeps = old is not None and new.unit is None
        renamed[position] = new._replace(unit=old.unit, doubt=old.doubt) if old and keeps else new
    return renamed


def _stated_units(headings: Mapping[int, Heading], options: Options) -> dict[int, str | None]:
    if isinstance(options.units, Mapping):
        positions = {heading.name: position for position, heading in headings.items()}
        texts = {heading.text: heading.name for heading in headings.values()}
        return {positions[find_column(n, positions, texts)]: u for n, u in options.units.items()}
    if options.units is not None and len(options.units) != len(headings):
        raise JaxmixError(
            f"{option('units')} needs a unit for each of the {counted(len(headings), 'column')}, "
            f"but has {len(options.units)}. Or give some by name."
        )
    return dict(zip(headings, options.units or (), strict=False))


def _distinct(headings: Mapping[int, Heading]) -> dict[int, Heading]:
    """Mass (g) and Mass (%) are told apart by their units."""
    counts = Counter(heading.name for heading in headings.values())

    def qualified(heading: Heading) -> Heading:
        if counts[heading.name] == 1 or heading.unit is None:
            return heading
        is_whole = heading.unit in heading.text and len(heading.text) > len(heading.name)
        return heading._replace(
            name=heading.text if is_whole else f"{heading.name} ({heading.unit})"
        )

    return {position: qualified(heading) for position, heading in headings.items()}
