"""A column's heading, split into its name and its unit."""

import re
import unicodedata
from collections.abc import Collection
from typing import NamedTuple

from jaxmix.io.tables.table import folded
from jaxmix.io.tables.units import is_everyday_unit, is_unit

_SQUARE = re.compile(r"(?P<name>.*\S) ?[\[{](?P<unit>[^\[\]]*)[\]}]")
_ROUND = re.compile(r"(?P<name>.*?\S) ?\((?P<unit>(?:[^()]|\([^()]*\))+)\)")
_WRAPPED = re.compile(r"\[(.*)\]|\(((?:[^()]|\([^()]*\))*)\)")
_SEPARATOR = re.compile(r", | in | ?/ ?")
_MEANT_AS_UNIT = re.compile(r"[/^°²³·*]")
# CH2(S) and H2O(l) are species, where t(s) and m(g) have units.
_SPECIES = re.compile(r"(?:\w+\.)?(?!T\()(?:[A-Z][a-z]?\d*){1,8}\((?:[slgSLG]|cr|aq|gr)\)")
_CAPITALISED_WORD = re.compile(r"[A-Z]{4,}\(.*")
_DIFFERENCE = re.compile(
    r"(?:^|[\W_])(?:err|error|std|stdev|stddev|sd|sigma|σ|unc|uc|uncertainty|delta|diff|difference"
    r"|rise|dt)(?:$|[\W_\d])|^δ|±|^deltat|^u[(_]"
)
_ESCAPED = re.compile(r"'+[=+\-@]")
_PLAIN = str.maketrans("（）［］", "()[]", "\ufeff\u200b")
_LONGEST = 300


class Heading(NamedTuple):
    """`text` is all of it, and `unit` is as it was written."""

    text: str
    name: str
    unit: str | None = None


def split_heading(cell: str, names: Collection[str] = ()) -> Heading:
    """Read `T (°C)`, `k [mW/m/K]`, `T/K` or `Pressure, kPa`. Any of `names` is left whole."""
    text = unescaped(unicodedata.normalize("NFC", " ".join(cell.translate(_PLAIN).split())))
    if text in names or len(text) > _LONGEST:
        return Heading(text, text)
    if found := _SQUARE.fullmatch(text):
        if re.fullmatch(r"\d+", found["unit"]) and not text.endswith(" [1]"):  # an index
            return Heading(text, text)
        return Heading(text, found["name"].removesuffix(" /"), found["unit"].strip())
    if _SPECIES.fullmatch(text) and not _CAPITALISED_WORD.fullmatch(text):
        return Heading(text, text)
    if found := _ROUND.fullmatch(text):
        name, unit = found["name"].rstrip(" ,/") or text, found["unit"].strip()
        spaced = text[found.end("name")] == " "
        if (
            is_everyday_unit(unit)
            or _MEANT_AS_UNIT.search(unit)
            or usual_unit(name)
            or ((spaced or len(unit) > 2) and is_unit(unit))
        ) and not unit.isdigit():
            return Heading(text, name, unit)
    for separator in _SEPARATOR.finditer(text):
        name, unit = text[: separator.start()], text[separator.end() :]
        if name and (is_everyday_unit(unit) or (usual_unit(name) and unit in ("C", "F"))):
            return Heading(text, name, unit)
    return Heading(text, text)


def bracketed(cell: str) -> str | None:
    """What stands between the brackets of a cell such as `[K]`."""
    found = _WRAPPED.fullmatch(cell.strip()[:_LONGEST])
    return None if found is None else (found[1] or found[2] or "").strip()


def usual_unit(name: str) -> str | None:
    """The SI unit of a name that always means the same."""
    if name == "T" or folded(name).rstrip(".") in ("temp", "temperature"):
        return "K"
    return "Pa" if folded(name) == "pressure" else None


def is_difference(name: str) -> bool:
    """Whether a column is an uncertainty or a difference, for which 1 °C is 1 K."""
    return _DIFFERENCE.search(folded(name)) is not None


def escaped(text: str) -> str:
    """Text that a spreadsheet will not take for a formula."""
    return f"'{text}" if _ESCAPED.match(f"'{text.lstrip()}") else text


def unescaped(text: str) -> str:
    """The inverse of `escaped`."""
    return text[1:] if _ESCAPED.match(text) else text
