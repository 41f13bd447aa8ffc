"""A column's heading, split into its name and its unit."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from typing import NamedTuple

from jaxmix.io.tables.names import likely_units, usual_unit
from jaxmix.io.tables.symbols import SYMBOLS, is_everyday_unit, is_gauge
from jaxmix.io.tables.units import SI_SYMBOLS, is_plausible, is_unit, parse_unit, same_dimension

_INNER = r"(?:[^()]|\((?:[^()]|\([^()]*\))*\))*"
_BRACKETS = re.compile(rf"\[([^\[\]]*)\]|\{{([^\[\]]*)\}}|\(({_INNER})\)")
_SEPARATOR = re.compile(r", ?| in | ?/ ?| [-–:] |:? |(?<=[\w.])(?=[°º℃%])")
_MEANT_AS_UNIT = re.compile(r"(?!\d+[\d. ]*[^\d./^eE]).*[/^°²³·*%]")  # but not "25 °C"
# CH2(S) and H2O(l) are species, where t(s) and m(g) have units.
_SPECIES = re.compile(r"(?:\w+\.)?(?!T\()(?:[A-Z][a-z]?\d*){1,8}\((?:[slgSLG]|cr|aq|gr)\)")
_CAPITALISED_WORD = re.compile(r"[A-Z]{4,}\(.*")
# These are as often a label or a variable, and are units only after a name that suits them.
_DOUBTFUL = {
    "(": re.compile(r"[PDdRSacf]"),
    "/": re.compile(r"(?![KmsgWJ%])\w|in|Mg"),
    " ": re.compile(r"\w|min|bar|in|cal|Mg|St|md|mil|mole?|days?|deg|rad|gal|ms|cc|ft"),
}
# "Length L/mm" and "Enthalpy h J/g" begin with the symbol of a quantity, where "K/min" does not.
_QUANTITY_FIRST = re.compile(
    r"(?![mKCFL]/(?:s|sec|min|h|hr)\d?$|m[ /].*/W$)[mhsLVACFKDPRSlkcdf](?:/| .*/)|[hsLVACF] "
)
_RATIO = re.compile(r"[A-Z]/[A-JL-VX-Z]")  # H/C and W/C, but not W/K
_BEGUN_UNIT = re.compile(r"(?:^| )(?:[kmMμu]?(?:W|J|g|Pa|cal)|[км]?(?:Вт|Дж|г)|Btu|lb)(?:/[^ ]*)?$")
_MULTIPLIER = re.compile(r"10(?:\^\S+|[⁻²³⁴-⁹]+)|[x×*] ?1(?:00+|[eE][-+]?\d+)\b")
_LABEL_AND_UNIT = re.compile(r"(.+)\(([^\W\d][\w .]*), ([^,]+)\)")  # Density (l, g/ml)
_TWO_HEADINGS = re.compile(r"(.*?\S)(?: ?\\ ?| [/|] |(?<=[)\]])/ ?)(.+)")  # T [°C] / salt [%]
_ESCAPED = re.compile(r"'+[=+\-@]")
_PLAIN = str.maketrans("（）［］，／", "()[],/", "\ufeff\u200b\0")
_LONGEST = 300


class Heading(NamedTuple):
    """`text` is all of it, and `unit` is as it was written.

    `doubt` is a part that may be a unit or a multiplier, and was not read as one.
    """

    text: str
    name: str
    unit: str | None = None
    doubt: str | None = None


def tidied(cell: str) -> str:
    """A heading's text, on one line."""
    return unescaped(unicodedata.normalize("NFC", " ".join(cell.translate(_PLAIN).split())))


def split_heading(cell: str, known: Collection[str] = (), *, is_corner: bool = False) -> Heading:
    """Read `T (°C)`, `k [mW/m/K]`, `T/K`, `p, kPa` or `Flow W/g`. Any of `known` is left whole.

    The corner of a grid may name both its rows and its columns, in either order.
    """
    text = tidied(cell)
    is_species = _SPECIES.fullmatch(text) and not _CAPITALISED_WORD.fullmatch(text)
    if text in known or len(text) > _LONGEST or is_species:
        return Heading(text, text)
    both = _TWO_HEADINGS.fullmatch(text)
    if both and (text.endswith(")") or not is_everyday_unit(both[2])):
        first, second = ((_name_and_unit(half) or ("", ""))[1] for half in both.groups())
        if second and first != second and (first or is_corner):
            return Heading(text, text, f"{first or 'none'} or {second}")  # refused, unless stated
    found = _name_and_unit(text)
    if found is None:
        return Heading(text, text, doubt=_doubt(text))
    multiplier = _MULTIPLIER.search(found[0])
    return Heading(text, *found, doubt=multiplier and multiplier[0])


def is_familiar(cell: str, known: Collection[str] = ()) -> bool:
    """Whether a cell is plainly a heading. Unlike `split_heading`, it never loads pint."""
    text = tidied(cell)[:_LONGEST]
    if text in known or usual_unit(text) or text.lower() == "time":
        return True
    return shows_unit(text)


def shows_unit(cell: str) -> bool:
    """Whether a cell is a name with a unit after it."""
    text = tidied(cell)[:_LONGEST]
    found = re.fullmatch(r"[^\W\d].*?(?:[(\[](.+)[)\]]|(?:/|, )(.+)| (\S*[/°%]\S*))", text)
    if found is None or is_everyday_unit(text) or re.search(r"\d ?[°%]|\d \S+$", text):
        return False
    return is_everyday_unit(found[1] or found[2] or found[3])


def bracketed(cell: str) -> str | None:
    """What stands between the brackets of a cell such as `[K]`."""
    found = _BRACKETS.fullmatch(cell.strip()[:_LONGEST])
    return None if found is None else _content(found)


def suffix_unit(name: str) -> str | None:
    """The unit in a name such as `T_C` or `k_mW_mK`, unless it is SI. It is never applied."""
    words = name[:_LONGEST].split("_")
    for start in range(1, len(words)):
        for unit in ("/".join(words[start:]), " ".join(words[start:])):
            is_si = set(re.split(r"[/ \d]+", unit)) <= {*SI_SYMBOLS, ""}
            if is_everyday_unit(unit) and unit not in ("c", "f"):
                return None if is_si else unit
    return None


def escaped(text: str) -> str:
    """Text that a spreadsheet will not take for a formula."""
    return f"'{text}" if _ESCAPED.match(f"'{text.lstrip()}") else text


def unescaped(text: str) -> str:
    """The inverse of `escaped`."""
    return text[1:] if _ESCAPED.match(text) else text


def _content(brackets: re.Match[str]) -> str:
    return (brackets[1] or brackets[2] or brackets[3] or "").strip()


def _name_and_unit(text: str) -> tuple[str, str] | None:
    if found := _LABEL_AND_UNIT.fullmatch(text):
        name, label, unit = found.groups()
        is_label = not is_gauge(f"{unit} {label}") and not (label[1:] and is_everyday_unit(label))
        if is_label and is_everyday_unit(unit) and (len(unit) > 1 or _suits(name, unit)):
            return f"{name}({label})", unit
    return _in_brackets(text) or _at_the_end(text)


def _in_brackets(text: str) -> tuple[str, str] | None:
    """Of several brackets the surest holds the unit, as in `Oxygen (%) (P)`; of equals the last."""
    ranked = [(_sureness(text, found), found.start(), found) for found in _BRACKETS.finditer(text)]
    sureness, _, found = max(ranked, default=(0, 0, None))
    if found is None or not sureness:
        return None
    name = text[: found.start()].rstrip().removesuffix(" /")
    name = (name if found[3] is None else name.rstrip(" ,/_")) + text[found.end() :]
    return name.strip() or text, _content(found)


def _sureness(text: str, found: re.Match[str]) -> int:
    before, unit, after = text[: found.start()], _content(found), text[found.end() :]
    name = before.rstrip(" ,/")
    # A comma leads to the unit in "Mass (dry), g", and to a remark in "T (K), probe 1".
    is_remark = after.startswith(", ") and not is_everyday_unit(after[2:])
    if not name or (re.match(r" ?[/,\\]|[^ (\[]", after) and not is_remark):
        return 0
    if unit.isdigit():  # an index
        return int(text.endswith(" [1]") and not after)
    if found[3] is None and not after:
        return 4
    # In "p bar(g)" and "k W/(m K)", the brackets hold only the end of the unit.
    last_word = name.rpartition(" ")[2]
    is_begun = before.endswith("/") and " " in name and _BEGUN_UNIT.search(name)
    if is_gauge(last_word + found[0]) or (is_begun and not re.search("[WJ]", unit)):
        return 0
    if is_everyday_unit(unit) and (not _DOUBTFUL["("].fullmatch(unit) or _suits(name, unit)):
        return 3 if len(unit) > 1 or unit == "%" else 0 if after and not _suits(name, unit) else 2
    if after:
        return 0
    is_meant = _MEANT_AS_UNIT.match(unit) or usual_unit(name) or _suits(name, unit)
    return int(bool(is_meant) or (not unit.isalpha() and is_unit(unit)))


def _suits(name: str, unit: str) -> bool:
    likely = likely_units(name)
    return bool(likely) and is_unit(unit) and any(same_dimension(unit, si) for si in likely)


def _endings(text: str) -> Iterator[tuple[str, str, str]]:
    """Each way to cut a heading in two, the longest ending first."""
    yield text, "", text
    for found in _SEPARATOR.finditer(text):
        if found.start():
            yield text[: found.start()], found[0], text[found.end() :]


def _at_the_end(text: str) -> tuple[str, str] | None:
    for name, separator, unit in _endings(text):
        if not is_everyday_unit(unit) or bracketed(unit) is not None:
            continue
        if is_gauge(unit) and name != text:
            return name, unit
        if separator.strip(" :-–"):
            kind = "/"
            if "/" in separator and _BEGUN_UNIT.search(name):
                return None
        else:
            kind = " "
            if _QUANTITY_FIRST.match(unit) or _RATIO.fullmatch(unit):
                continue
            if name == text and re.fullmatch(r"\S+/\S+", unit) and is_unit(unit):  # W/g
                return None
            if name == text and not re.match("[°℃%]", unit):
                continue
        # "k at 25 °C" names a condition.
        doubtful = _DOUBTFUL[kind].fullmatch(unit) or (
            kind == " " and (re.search(r"(?:^|[ @=_])[\d.]+$", name) or _is_respelt(unit))
        )
        if _suits(name, unit) if doubtful else is_unit(unit) and is_plausible(parse_unit(unit)):
            return name, unit
    return None


def _is_respelt(unit: str) -> bool:
    """Whether a word is a unit only in another letter case, as CP and CM are."""
    return unit.isalpha() and unit.isascii() and unicodedata.normalize("NFKC", unit) not in SYMBOLS


def _doubt(text: str) -> str | None:
    for found in reversed(list(_BRACKETS.finditer(text))):
        if found.start() and not _content(found).isdigit():
            return _content(found)
    if found := re.search(r"[^ ]*[/°%][^ ]*.*", text) or _MULTIPLIER.search(text):
        return found[0]
    endings = (unit for name, _, unit in _endings(text) if name != text)
    return next((unit for unit in endings if len(unit) > 1 and is_everyday_unit(unit)), None)
