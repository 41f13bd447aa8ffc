"""The options that say how to read a table."""

import argparse
from typing import Any

from jaxmix._core.errors import JaxmixError

# Those that make no sense without a table.
LAYOUT_OPTIONS = ("sheet", "header", "names", "units", "rows", "encoding")
MANY: dict[str, Any] = {"nargs": "+", "action": "extend", "default": []}


def add_table_options(parser: argparse.ArgumentParser) -> None:
    """Add them to a command."""
    add = parser.add_argument_group("reading a table (rows count from 1)").add_argument
    add("--missing", metavar="TEXT", **MANY, help="more spellings of a missing value, as n/a")
    add("--decimal", choices=(".", ","), metavar="MARK", help=". or , if 1,234 is ambiguous")
    add("--sheet", metavar="NAME", help="the sheet of an .xlsx workbook")
    add("--header", metavar="ROW[,ROW]", help="the row or rows of names; 0 if there is none")
    add("--names", metavar="NAME", **MANY, help="a name for each column")
    add("--units", metavar="[NAME=]UNIT", **MANY, help="as T=C; or one for each column; or a row")
    add("--rows", metavar="FIRST:LAST", help="the rows of data, as 5:20, 5: or 5:20,31:40")
    add("--encoding", metavar="NAME", help="the file's code page, as gbk, shift_jis or cp1251")


def table_keywords(arguments: argparse.Namespace) -> dict[str, Any]:
    """The options, as `read_table` takes them."""
    keywords = {key: getattr(arguments, key) for key in ("missing", "decimal", *LAYOUT_OPTIONS)}
    if arguments.header is not None:
        rows = arguments.header.split(",")
        if not all(map(_is_number, rows)):
            raise JaxmixError(f"--header takes rows, as 3 or 3,4; got {arguments.header!r}.")
        keywords["header"] = [int(row) for row in rows]
    return keywords | {"names": _listed(arguments.names) or None, "units": _units(arguments.units)}


def _is_number(word: str) -> bool:
    return word.isascii() and word.strip().isdigit() and len(word) < 13


def _listed(words: list[str]) -> list[str]:
    """Words, or one word with commas in it."""
    return words[0].split(",") if len(words) == 1 else words


def _units(words: list[str]) -> dict[str, str] | list[str] | int | None:
    if len(words) == 1 and _is_number(words[0]):
        return int(words[0])
    if not any("=" in word for word in words):
        return _listed(words) or None
    if all("=" in word for word in _listed(words)):
        words = _listed(words)
    pairs = [word.rpartition("=") for word in words]
    if not all(name for name, _, _ in pairs):
        raise JaxmixError(
            f"--units takes NAME=UNIT throughout, or a unit for each column; got {' '.join(words)}."
        )
    return {name: unit for name, _, unit in pairs}
