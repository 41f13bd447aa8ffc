"""The species of a CHEMKIN-II set. An entry is read only if the mixture uses it.

Cantera's converter is not used: it drops a fifth element and truncates fractional counts of atoms.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from jaxmix._core.errors import JaxmixError, listing, option, warn
from jaxmix.io.mechanism.chemkin_thermo import Defaults, number, read_entry
from jaxmix.io.mechanism.phase import Phase, chosen, empty
from jaxmix.io.text import FilePath, read_text

_SECTIONS = ("ELEMENTS", "SPECIES", "THERMO", "REACTIONS", "TRANSPORT")
_LISTS = _SECTIONS[:2]
_END = re.compile(r"(?<![^\s/])END(OFDATA|DIFF)?(?!\S)", re.IGNORECASE)
_NUMERIC = re.compile(r"\s*[-+]?(\d*\.\d|\d+\.?(\s|$)|\d+\.[ED][-+ ]?\d)", re.IGNORECASE)
_GEOMETRIES = {0.0: "atom", 1.0: "linear", 2.0: "nonlinear"}
_TRANSPORT_KEYS = ("well-depth", "diameter", "dipole", "polarizability", "rotational-relaxation")
_USUAL_RANGES = 300.0, 1000.0, 5000.0

Lines = list[tuple[int, str]]  # each with its number


class _Entry(NamedTuple):
    """A species' lines in a file, not yet read."""

    name: str
    file: FilePath
    start: int
    lines: list[str]
    reader: Callable[[list[str]], dict[str, Any]]

    def read(self) -> dict[str, Any]:
        try:
            return self.reader(self.lines)
        except ValueError as error:
            raise JaxmixError(
                f"The entry for {self.name} in {self.file}, line {self.start}, is malformed: "
                f"{error}. Correct it, or leave it out with {option('species', '[...]')}:\n"
                + "\n".join(self.lines[:12])
            ) from None


def read_phase(
    mechanism: Path,
    thermo: FilePath | None,
    transport: FilePath | None,
    species: Sequence[str] | None,
) -> Phase:
    """The set's species, or those named. Of duplicate entries the first wins."""
    own = _sections(mechanism, None)
    thermos = list(_thermo_entries(mechanism, own["THERMO"]))
    transports = list(_transport_entries(mechanism, own["TRANSPORT"]))
    if thermo is not None:
        more = _sections(thermo, "THERMO")
        thermos += _thermo_entries(thermo, more["THERMO"])
        transports += _transport_entries(thermo, more["TRANSPORT"])
        own = {key: own[key] + more[key] for key in _LISTS}
    if transport is not None:
        transports += _transport_entries(transport, _lines(transport))
    declared = list(dict.fromkeys(word for _, line in own["SPECIES"] for word in line.split()))
    by_name = _first_of_each(thermos)
    # A thermo database given on its own declares its species by their entries.
    known = declared or [name for name, entry in by_name.items() if len(entry.lines) > 1]
    if not known:
        raise JaxmixError(
            f"{mechanism} has no SPECIES section. Give a CHEMKIN or a YAML mechanism."
        )
    names = chosen(known, species)
    if not declared and species is None:
        names = _readable(names, by_name)
    found = _matched(known, by_name, ())
    if lacking := [name for name in names if name not in found]:
        where = (
            f"{mechanism} or {thermo}"
            if thermo
            else f"{mechanism}. Name their file with {option('thermo', '...')}"
        )
        raise JaxmixError(f"There are no thermo data for {listing(lacking)} in {where}.")
    moving = _matched(known, _first_of_each(transports), by_name)
    entries = [
        {"name": name} | found[name].read() | (moving[name].read() if name in moving else {})
        for name in names
    ]
    return Phase(entries, _weights(mechanism, own["ELEMENTS"]))


def _lines(file: FilePath) -> Lines:
    """Those that hold anything, without comments and invisible characters."""
    text = re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\xa0\u200b\ufeff]", " ", read_text(file))
    lines = (line.partition("!")[0].rstrip() for line in text.split("\n"))
    if found := [(index, line) for index, line in enumerate(lines, 1) if line]:
        return found
    raise empty(file, text)


def _sections(file: FilePath, section: str | None) -> dict[str, Lines]:
    """The lines of each section. A keyword may be cut to four letters, as CHEMKIN allows."""
    found: dict[str, Lines] = {name: [] for name in _SECTIONS}
    lenient, begun = section is not None, False  # a database often has old entries after its END
    for index, line in _lines(file):
        while line.strip():
            word, *rest = line.split(maxsplit=1)
            keyword = next((s for s in _SECTIONS if word[3:] and s.startswith(word.upper())), None)
            if keyword and "=" not in line and (keyword in _LISTS or len(line.split()) < 7):
                section, begun, line = keyword, True, "".join(rest) if keyword in _LISTS else ""
            elif section == "REACTIONS" or (section is None and (lenient or not begun)):
                break
            elif end := (_END.search(line) if section in _LISTS else _END.match(line.lstrip())):
                if section in _LISTS:
                    found[section].append((index, line[: end.start()]))
                if section != "TRANSPORT":  # whose fits for pairs may follow
                    line, section = line[end.end() :] if section in _LISTS else "", None
                else:
                    break
            elif section is None:
                raise JaxmixError(
                    f"The text in {file}, line {index}, is in no section: {line.strip()[:80]!r}. "
                    f"Start it with one of {listing(_SECTIONS)}, or with ! for a comment."
                )
            else:
                found[section].append((index, line))
                break
    return found


def _weights(file: Path, lines: Lines) -> dict[str, float]:
    """The atomic weights that the ELEMENTS section sets, as in `D /2.014/`."""
    pairs = re.findall(r"([^\s/]+)\s*/([^/]*)/", " ".join(line for _, line in lines))
    try:
        return {symbol.capitalize(): number(weight) for symbol, weight in pairs}
    except ValueError as error:
        raise JaxmixError(f"In the ELEMENTS of {file}, the weight {error}. Correct it.") from None


def _thermo_entries(file: FilePath, lines: Lines) -> Iterator[_Entry]:
    """Each line that does not start with a number starts an entry."""
    defaults: Defaults = _USUAL_RANGES
    entry = None
    for index, line in lines:
        if re.fullmatch(r"(\s*\d+\.?\d*([Ee]\+?\d+)?(?!\S)){3}", line):
            low, middle, high = sorted(map(float, line.split()))
            defaults, entry = (low, middle, high), None
        elif entry and (_NUMERIC.match(line) or entry.lines[-1].endswith("&")):
            entry.lines.append(line)
        elif not _NUMERIC.match(line):
            name = (line[:24].split() or line.split())[0]
            entry = _Entry(name, file, index, [line], partial(read_entry, defaults=defaults))
            yield entry


def _transport_entries(file: FilePath, lines: Lines) -> Iterator[_Entry]:
    for index, line in lines:
        words = line.split()
        # Some sets add fits for pairs, as two names and four numbers. Cantera has no use for them.
        if not (len(words) == 6 and not _NUMERIC.match(words[1])):
            yield _Entry(words[0], file, index, [line], _transport)


def _transport(lines: list[str]) -> dict[str, Any]:
    words = lines[0].split()[1:]
    if len(words) != 6:
        raise ValueError(f"6 transport parameters were expected, but found {len(words)}")
    flag, *values = map(number, words)
    if flag not in _GEOMETRIES:
        raise ValueError(f"the geometry must be 0, 1 or 2, but is {words[0]}")
    data = dict(zip(_TRANSPORT_KEYS, values, strict=True))
    return {"transport": {"model": "gas", "geometry": _GEOMETRIES[flag], **data}}


def _first_of_each(entries: Iterable[_Entry]) -> dict[str, _Entry]:
    found: dict[str, _Entry] = {}
    for entry in entries:
        found.setdefault(entry.name, entry)
    return found


def _matched(
    names: list[str], entries: dict[str, _Entry], others: Iterable[str]
) -> dict[str, _Entry]:
    """Each name's entry: in another case too, where case tells no two species apart."""

    def spellings(words: Iterable[str]) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for word in words:
            found.setdefault(word.upper(), []).append(word)
        return found

    declared, given, elsewhere = map(spellings, (names, entries, others))
    found = {name: entries[name] for name in names if name in entries}
    for name in set(names) - found.keys():
        key = name.upper()
        if len(declared[key]) == len(given.get(key, ())) == 1 and len(elsewhere.get(key, ())) < 2:
            found[name] = entries[given[key][0]]
    return found


def _readable(names: list[str], entries: dict[str, _Entry]) -> list[str]:
    """The species of a database that are sound, with a warning for the rest."""
    faults = {}
    for name in names:
        try:
            entries[name].read()
        except JaxmixError as error:
            faults[name] = error
    if len(faults) == len(names):
        raise faults[names[0]]
    if faults:
        first = str(next(iter(faults.values()))).partition(":\n")[0]
        warn(f"Left out of the mixture: {listing(faults)}. {first}.")
    return [name for name in names if name not in faults]
