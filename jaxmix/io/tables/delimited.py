"""Stage 2: lines of text to cells, at a separator or at runs of spaces."""

import csv
import dataclasses
import re
from collections.abc import Iterable, Iterator, Sequence

from jaxmix.io.tables.rows import COMMENT, Row

SPACE, SPACES = " ", "  "  # cells end at every space, or only at two or more
SEPARATORS = ("\t", ";", ",", "|", SPACE, SPACES)  # the earlier wins a tie

Span = tuple[int, int]

# Between spaces, a unit in brackets stays with its name, and a row of units is split at each.
_BRACKETS = r"\[[^\[\]]{0,80}\]|\((?:[^()]|\([^()]{0,80}\)){0,80}\)"
# So do the settings of a sweep, as in "T (K) @ t=10 s, q=2".
_SETTING = r"[^\s,=]+=[^\s,]+(?: [^\s,=@]++(?! [(@]))?"
_WORD = re.compile(
    rf'"[^"]*"(?!\S)|(?:{_BRACKETS})(?!\S)|(?:{_BRACKETS}|\S)+(?: (?:{_BRACKETS})(?!\S))?'
    rf"(?: @ (?:\d+: )?{_SETTING}(?:, {_SETTING})*)?"
)
_LIST = re.compile(r'\s*\((?:labels )?(".*")\)\s*')  # Fluent's ("Time Step" "T")
_PHRASE = re.compile(r"\S+(?: \S+)*")
_OPEN_QUOTE = re.compile(r'[,;|\t] *"(?![^"]*"(?:[,;|\t]|\s*$))')
_PADDING = re.compile(r'(?<=") +(?=[,;|\t\n]|$)')
_HEADING_SLACK = 3  # characters by which a heading may miss its column


@dataclasses.dataclass(frozen=True)
class Splitter:
    """How the lines of one file are split.

    Attributes:
        width: The number of columns, once it is known.
        spans: Where the headings of an aligned table stand, to place the cells of a row with gaps.
    """

    separator: str
    width: int = 0
    spans: Sequence[Span] = ()

    @property
    def is_aligned(self) -> bool:
        """Whether cells are set apart by spaces, as the words of a note are."""
        return self.separator in (SPACE, SPACES)

    def split(self, lines: Iterable[str], *, strict: bool = True) -> Iterator[list[str]]:
        """The cells of each row. A quoted cell may run over several lines."""
        if self.is_aligned:
            return map(self._aligned, lines)
        tidied = ((_tidied(line) if '"' in line else line) + "\n" for line in lines)
        return csv.reader(tidied, delimiter=self.separator, skipinitialspace=True, strict=strict)

    def sample(self, lines: Sequence[tuple[int, str]]) -> list[Row]:
        """The rows of some numbered lines, each known by its last line."""
        rows: list[Row] = []
        number, line = 0, ""

        def texts() -> Iterator[str]:
            nonlocal number, line
            for number, line in lines:  # noqa: B007
                yield line

        split = self.split(texts(), strict=False)
        while True:
            try:
                cells = next(split)
            except csv.Error:  # a cell past the size limit, which is refused if it is in the data
                cells = line.split(self.separator)
            except StopIteration:
                return rows
            rows.append((number, cells))

    def _aligned(self, line: str) -> list[str]:
        if not self.width:
            return _cells(line, _WORD if self.separator == SPACE else _PHRASE)
        cells = line.split()
        if cells and (len(cells) != self.width or '"' in line):
            # A row that is cut short is an error, and has no missing values.
            whole = bool(self.spans) and len(line) >= self.spans[-1][0]
            return _fitted(line, self.width, self.spans if whole else (), 0) or cells
        return cells


def spans_of(line: str, cells: Sequence[str]) -> list[Span]:
    """Where each cell stands in its line."""
    spans, end = [], 0
    for cell in cells:
        start = line.find(cell, end)
        end = start + len(cell)
        spans.append((start, end))
    return spans


def over(line: str, spans: Sequence[Span]) -> list[str] | None:
    """A line of an aligned header, with a cell over each column of the data."""
    line = (
        COMMENT.sub(lambda mark: " " * len(mark[0]), line, count=1) if COMMENT.match(line) else line
    )
    return _fitted(line, len(spans), spans if SPACES in line else (), _HEADING_SLACK)


def _fitted(line: str, width: int, spans: Sequence[Span], slack: int) -> list[str] | None:
    for pattern in (_WORD, _PHRASE):
        if len(cells := _cells(line, pattern)) == width:
            return cells
    placed = (_placed(pattern.finditer(line), spans, slack) for pattern in (_PHRASE, _WORD))
    return next(filter(None, placed), None) if spans else None


def _placed(words: Iterator[re.Match[str]], spans: Sequence[Span], slack: int) -> list[str] | None:
    """Each word in the column that it is nearest to, if that leaves no doubt."""
    cells = [""] * len(spans)
    for found in words:
        gaps = [max(0, start - found.end() + 1, found.start() - end + 1) for start, end in spans]
        nearest = gaps.index(min(gaps))
        if gaps[nearest] > slack or gaps.count(gaps[nearest]) > 1 or cells[nearest]:
            return None
        cells[nearest] = found[0]
    return cells


def _cells(line: str, pattern: re.Pattern[str]) -> list[str]:
    listed = _LIST.fullmatch(line)
    return [cell.strip('"') for cell in pattern.findall(listed[1] if listed else line)]


def _tidied(line: str) -> str:
    """A line without spaces after its quotes, or without a comment's quote that never closes."""
    if COMMENT.match(line) and _OPEN_QUOTE.search(line):
        return line.replace('"', "")
    return _PADDING.sub("", line)
