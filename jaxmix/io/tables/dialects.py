"""Programs that declare their columns in some other way than by a row of names."""

import csv
import re
from collections.abc import Sequence

from jaxmix._core.errors import JaxmixError, option
from jaxmix.io.tables.delimited import SPACE, Splitter
from jaxmix.io.tables.header import Header

Lines = Sequence[tuple[int, str]]

# Below the data, one of these begins another table, and the other a report that holds none.
DECLARATION = re.compile(r"VARIABLES\s*=|Sig\d+\s", re.IGNORECASE)
APPENDIX = re.compile(r"[A-Z ]*CALIBRATION (?:INPUTS|COMPUTED RESULTS|VALUES)")
_SIGNAL = re.compile(r"\s*Sig(\d{1,4})[\t ,;]+(.*?)[\s,;]*")
_STARTS_WITH_NUMBER = re.compile(r"\s*[-+]?\.?\d")
_NOTE = re.compile(r"% ([\w ]+)[:,] *(.*?)[ ,]*")
_GAPS = (r"\s{2,}|\t", r"\s{2,}|(?<!,) (?=[A-Z][a-z ,-]{1,80} \()")
_COMPONENTS = {3: "x y z", 6: "xx xy xz yy yz zz", 9: "xx xy xz yx yy yz zx zy zz"}


def declared_header(lines: Lines) -> Header | None:
    """The header of a file in one of these dialects."""
    for dialect in (_universal_analysis, _comsol, _tecplot, _openfoam, _web_plot_digitizer):
        if header := dialect(lines):
            return header
    return None


def has_vectors(lines: Lines) -> bool:
    """Whether a file is of OpenFOAM's probes, which put brackets round a vector's components."""
    return _openfoam(lines) is not None and "(" in _first_numbers(lines)[1]


def is_pyris(lines: Lines) -> bool:
    """Whether a file is from PerkinElmer's Pyris, which writes no units."""
    return {"Data Collected", "Method Steps"} <= {line.partition(":")[0] for _, line in lines}


def _first_numbers(lines: Lines) -> tuple[int, str]:
    return next((line for line in lines if _STARTS_WITH_NUMBER.match(line[1])), (0, ""))


def _universal_analysis(lines: Lines) -> Header | None:
    """TA Instruments: `Sig1 Time (min)` and so on among the notes, and then `StartOfData`."""
    signals: dict[int, tuple[int, str]] = {}
    for number, line in lines:
        if found := _SIGNAL.fullmatch(line[:300]):
            signals[int(found[1])] = number, found[2]
        elif signals and (
            line.strip().startswith("StartOfData") or _STARTS_WITH_NUMBER.match(line)
        ):
            names = [signals.get(index, (0, ""))[1] for index in range(1, max(signals) + 1)]
            rows = [row for row, _ in signals.values()]
            end = number if "StartOfData" in line else number - 1
            return Header(
                [(rows[0], names)], None, end, rows, has_flags=names[0].startswith("Time")
            )
    return None


def _comsol(lines: Lines) -> Header | None:
    """Notes such as `% Length unit: mm`, which is that of the coordinates, and then the names."""
    start, first = _first_numbers(lines)
    above = [(number, line) for number, line in lines if number < start and line.startswith("%")]
    notes = {found[1]: found[2] for _, line in above if (found := _NOTE.fullmatch(line[:99]))}
    if "COMSOL" not in notes.get("Version", ""):
        return None
    number, line = above[-1][0], above[-1][1].lstrip("% ").rstrip()
    splitter = Splitter("," if "," in first else SPACE)
    width = len(splitter.sample([(start, first)])[0][1])
    # Only one space follows a long name, and the next begins with a capital letter.
    ways = splitter.sample([(0, line)])[0][1], *(re.split(gap, line) for gap in _GAPS)
    names = next((names for names in ways if len(names) == width), None)
    if names is None:
        return Header([], None, start - 1)
    if "Length unit" in notes and notes.get("Dimension") in ("1", "2", "3"):
        for index, name in enumerate(names[: int(notes["Dimension"])]):
            names[index] += "" if "(" in name else f" [{notes['Length unit']}]"
    return Header([(number, names)], None, start - 1)


def _tecplot(lines: Lines) -> Header | None:
    """`VARIABLES = "x" "T"`, perhaps over several lines, and then a `ZONE`."""
    start = _first_numbers(lines)[0]
    rows, names, zone = [], [], ""
    for number, line in lines:
        if number >= start:
            break
        found = re.match(r"\s*VARIABLES\s*=", line, re.IGNORECASE)
        if found or (rows and not zone and line.lstrip().startswith('"')):
            listed = line[found.end() :] if found else line
            words = re.findall(r"\"([^\"]*)\"|'([^']*)'|([^\s,]+(?: ?[(\[].{0,80}?[)\]])?)", listed)
            names += ["".join(word) for word in words]
            rows.append(number)
        elif rows:
            zone += line
    if not names:
        return None
    if re.search(r"=\s*(?:BLOCK|FE)", re.sub('"[^"]*"', "", zone), re.IGNORECASE):
        raise JaxmixError(
            f"row {start}: this Tecplot zone is in blocks or has finite elements, so its rows are "
            f"not all points. Export it as ordered POINT data, or give {option('header')} as 0, "
            f"with {option('names')} and {option('rows')}."
        )
    return Header([(rows[0], names)], None, start - 1, rows)


def _openfoam(lines: Lines) -> Header | None:
    """Comments that place each probe, and `# Time`, with or without the probes' numbers."""
    start, first = _first_numbers(lines)
    above = [(number, line.lstrip("# ").split()) for number, line in lines if number < start]
    if len(above) < 2 or above[0][1][:1] not in (["Probe"], ["x"]) or above[-1][1][:1] != ["Time"]:
        return None
    fields = re.findall(r"\([^()]*\)|\S+", first)[1:]
    listed = above[-1][1][1:] or (above[-2][1][1:] if above[-2][1][:1] == ["Probe"] else [])
    probes = listed if len(listed) == len(fields) else map(str, range(len(fields)))
    names = ["Time"]
    for probe, field in zip(probes, fields, strict=True):
        parts = _COMPONENTS.get(len(field.split()), "").split()
        names += [f"{probe}.{part}" for part in parts] or [probe]
    return Header([(above[-1][0], names)], None, start - 1, literal=True)


def _web_plot_digitizer(lines: Lines) -> Header | None:
    """A name for each data set, which may be a number, over its `X,Y`."""
    found = len(lines) > 1 and re.fullmatch(r"X([,;\t])Y(?:\1X\1Y)+\s*", lines[1][1])
    if not found:
        return None
    sets = next(csv.reader([lines[0][1][:100_000]], delimiter=found[1]), [])[::2]
    if len(sets) != found[0].count("X"):
        return None
    names = [f"{name} {axis}" for name in sets for axis in "XY"]
    return Header([(lines[0][0], names)], None, lines[1][0], [lines[1][0]], literal=True)
