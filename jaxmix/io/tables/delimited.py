"""The rows of a text table, split at whichever separator it uses."""

import csv
import itertools
import re
from collections.abc import Collection, Iterable, Iterator

from jaxmix._core.errors import JaxmixError
from jaxmix.io.tables.layout import (
    COMMENT,
    SAMPLE_ROWS,
    Header,
    Row,
    filled_width,
    find_header,
    has_numbers,
)
from jaxmix.io.tables.numbers import looks_like_number

_SPACES = " "
_SEPARATORS = ("\t", ";", ",", "|", _SPACES)  # the earlier wins a tie
_SAMPLE_CHARACTERS = 1 << 16
_FEWEST_SAMPLED = 40
_ROWS_SCORED = 20
# Between spaces, a unit in brackets stays with its name, and a row of units is split at each.
_BRACKETS = r"\[[^\[\]]{0,80}\]|\((?:[^()]|\([^()]{0,80}\)){0,80}\)"
_WORD = re.compile(rf'"[^"]*"|(?:{_BRACKETS})(?!\S)|(?:{_BRACKETS}|\S)+(?: (?:{_BRACKETS})(?!\S))?')
_PHRASE = re.compile(r"\S+(?: \S+)*")
_OPEN_QUOTE = re.compile(r'[,;|\t] *"(?![^"]*"(?:[,;|\t]|\s*$))')
_PADDING = re.compile(r'(?<=") +(?=[,;|\t\n]|$)')


def text_rows(
    lines: Iterator[str], names: Collection[str], decimal: str | None
) -> tuple[Header | None, Iterator[Row]]:
    """The header of a table, and the rows below it."""
    sample: list[str] = []
    size = 0
    for line in itertools.islice(lines, SAMPLE_ROWS):
        sample.append(line)
        size += len(line)
        if size > _SAMPLE_CHARACTERS and len(sample) >= _FEWEST_SAMPLED:
            break
    readings = [_reading(sample, separator, names) for separator in _SEPARATORS]
    _, separator, header = max(readings, key=lambda reading: reading[0])
    if header is None:
        return None, iter(())
    if len(header.names[1]) == 1:  # one column, in which a comma is a slip unless it is declared
        separator = ";" if decimal == "," else ","
    below = itertools.chain(sample[header.end :], lines)
    if separator == _SPACES:
        return header, _aligned(below, header, sample[header.names[0] - 1])
    return header, _separated(below, separator, header.end, strict=True)


def _reading(
    sample: list[str], separator: str, names: Collection[str]
) -> tuple[tuple[float, ...], str, Header | None]:
    """The header that a separator gives, after a score of how well the data fit under it."""
    if separator == _SPACES:
        readings = [_split(sample, pattern) for pattern in (_WORD, _PHRASE)]
        # Headings of several words may stand over numbers that are one space apart.
        readings.append([w if has_numbers(w) else p for w, p in zip(*readings, strict=True)])
    else:
        readings = [list(_separated(sample, separator, 0, strict=False))]
    scored = []
    for rows in readings:
        header = find_header(rows, names, exact=separator == _SPACES)
        scored.append((_score(rows, header, separator), separator, header))
    return max(scored, key=lambda reading: reading[0])


def _score(rows: list[Row], header: Header | None, separator: str) -> tuple[float, ...]:
    if header is None:
        return (-1,)
    width, splits = filled_width(header.names[1]), len(header.names[1]) > 1
    below = (row for row in rows if row[0] > header.end and has_numbers(row))
    data = [cells for _, cells in itertools.islice(below, _ROWS_SCORED)]
    fitting = [cells for cells in data if filled_width(cells) <= width <= len(cells)]
    if not fitting:
        return (0, splits and separator != _SPACES, separator == ",")
    filled = [cell for cells in fitting for cell in cells if cell.strip()]
    numeric = sum(map(looks_like_number, filled)) / len(filled)
    if not splits:  # one column, if no likelier separator is in its heading
        return (0, False, 2 + (separator == ","))
    return (1, 2 * len(fitting) >= len(data), numeric * len(fitting) / len(data))


def _split(lines: list[str], pattern: re.Pattern[str]) -> list[Row]:
    return [(number, _cells(line, pattern)) for number, line in enumerate(lines, 1)]


def _cells(line: str, pattern: re.Pattern[str]) -> list[str]:
    return [cell.strip('"') for cell in pattern.findall(line)]


def _separated(
    lines: Iterable[str], separator: str, skipped: int, *, strict: bool
) -> Iterator[Row]:
    tidied = (_tidied(line) if '"' in line else line for line in lines)
    reader = csv.reader(tidied, delimiter=separator, skipinitialspace=True, strict=strict)
    done = skipped
    try:
        for cells in reader:
            # A header is known by its last line, since a quoted heading may span several.
            yield done + 1 if strict else reader.line_num, cells
            done = skipped + reader.line_num
    except csv.Error as error:
        if strict:
            raise JaxmixError(
                f"row {done + 1}: cannot split it into cells ({error}). Check its quotation marks."
            ) from None


def _tidied(line: str) -> str:
    """A line without spaces after its quotes, or without a comment's quote that never closes."""
    if COMMENT.match(line) and _OPEN_QUOTE.search(line):
        return line.replace('"', "")
    return _PADDING.sub("", line)


def _aligned(lines: Iterable[str], header: Header, header_line: str) -> Iterator[Row]:
    headings = header.names[1]
    spans, end = [], 0
    for heading in headings:
        start = header_line.find(heading, end)
        end = start + len(heading)
        spans.append((start, end))
    for number, line in enumerate(lines, header.end + 1):
        cells = line.split()
        if cells and (len(cells) != len(headings) or '"' in line):
            splits = (_cells(line, pattern) for pattern in (_WORD, _PHRASE))
            whole = next((split for split in splits if len(split) == len(headings)), None)
            cells = whole or _by_position(line, spans) or cells
        yield number, cells


def _by_position(line: str, spans: list[tuple[int, int]]) -> list[str] | None:
    """A row with gaps, if each of its cells stands under one heading and it is not cut short."""
    cells = [""] * len(spans)
    for found in _PHRASE.finditer(line):
        under = [
            i for i, (start, end) in enumerate(spans) if start < found.end() and found.start() < end
        ]
        if len(under) != 1 or cells[under[0]]:
            return None
        cells[under[0]] = found[0]
    return cells if len(line.rstrip("\n")) >= spans[-1][0] else None
