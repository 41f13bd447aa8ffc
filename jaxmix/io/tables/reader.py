"""`read_table`, and the opening of a table for any caller."""

import contextlib
import os
from collections.abc import Iterator, Mapping, Sequence

from jaxmix._core.errors import JaxmixError, option, suggests_keywords, warn
from jaxmix.io.tables.dialects import is_pyris
from jaxmix.io.tables.lines import bounded_lines, checked_encoding, guessed_code_page
from jaxmix.io.tables.options import Options, strings
from jaxmix.io.tables.source import SAMPLE_ROWS, text_source, workbook_source
from jaxmix.io.tables.stream import TableStream, naming
from jaxmix.io.tables.table import Table
from jaxmix.io.tables.units import parse_unit
from jaxmix.io.text import FilePath, decoding, open_bytes

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@suggests_keywords
def read_table(
    path: FilePath,
    *,
    columns: Sequence[str] | Mapping[str, str | None] | None = None,
    text: Sequence[str] = (),
    missing: Sequence[str] = (),
    decimal: str | None = None,
    sheet: str | None = None,
    header: int | Sequence[int] | None = None,
    names: Sequence[str] | None = None,
    units: Mapping[str, str | None] | Sequence[str | None] | int | None = None,
    rows: tuple[int | None, int | None] | range | slice | str | None = None,
    encoding: str | None = None,
) -> Table:
    """Read a CSV, a text table or an .xlsx sheet into SI arrays by column name.

    The encoding, the separator, the decimal mark and the header are found from the file. Units
    stand in the headings, as in `T (°C)`, or in a row of their own. A column with no unit is left
    as it is. Empty cells, `NaN`, `#N/A` and `undefined` are missing values. A column with no number
    in it is text. The table's repr says which rows were skipped. Rows are counted from 1, as the
    file has them.

    Args:
        path: The file.
        columns: The only columns to read. As a dict, it gives each a unit whose dimension the
            column must have, as in `{"T": "K", "k": "W/m/K"}`; the values are in SI all the same.
        text: Columns to keep as text, though some of their cells look like numbers.
        missing: More spellings of a missing value, such as `["n/a", "-999"]`.
        decimal: "." or ",", for a file in which no number shows what `1,234` means.
        sheet: The name of the sheet, if several in a workbook hold tables.
        header: The row of names, or a list of rows whose names are joined, or 0 for none.
        names: A name for each column. One without a unit keeps the unit that the file gives.
        units: The units that the file's numbers are in: by name, as in `{"T": "°C"}`; as a list
            with one for each column; or as the number of the row that holds them. A unit of None
            leaves the numbers as they are.
        rows: The first and last row of the data, as `(5, 20)` or `(5, None)`; a `range`; or
            several stretches, as in `"5:20,31:"`.
        encoding: The name of a codec, such as "gbk", "shift_jis" or "cp1251".

    Raises:
        JaxmixError: With the row, the column and the option that gets past it, for an ambiguous
            number, a ragged row, text among numbers, a second table, a gauge pressure, or a unit
            that is unknown or of the wrong dimension.

    Example:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "k.csv")
        ...     _ = path.write_text("T (°C);k [mW/m/K]\\n25;26,2\\n", encoding="cp1252")
        ...     read_table(path)
        Table of 1 row
          T  K      298.15
          k  W/m/K  0.0262
    """
    wanted = None if columns is None else strings(columns, "columns")
    text = strings(text, "text")
    options = Options.checked(
        header=header,
        names=names,
        units=units,
        rows=rows,
        missing=missing,
        decimal=decimal,
        sheet=sheet,
        encoding=encoding,
        wanted={*(wanted or ()), *text},
    )
    with open_table(path, options) as stream:
        for name in wanted or ():
            if isinstance(columns, Mapping) and (unit := columns[name]) is not None:
                parse_unit(str(unit))
                stream.column(name).expect(str(unit))
            elif isinstance(columns, Mapping):
                stream.column(name).expected = None
        for name in text:
            stream.column(name).is_text = True
        if wanted is not None:
            stream.columns = list(
                {c.name: c for c in map(stream.column, (*wanted, *text))}.values()
            )
        return stream.read_all()


@contextlib.contextmanager
def open_table(path: FilePath, options: Options | None = None) -> Iterator[TableStream]:
    """Open a table to read it in bounded memory."""
    options = options or Options()
    encoding = None if options.encoding is None else checked_encoding(options.encoding)
    with contextlib.ExitStack() as stack:
        file = stack.enter_context(open_bytes(path))
        signature, size = file.read(4), file.seek(0, os.SEEK_END)
        file.seek(0)
        if signature == _OLD_EXCEL:
            raise JaxmixError(f"{path} is an .xls or encrypted workbook. Save it as .xlsx or CSV.")
        if signature != _ZIP and options.sheet is not None:
            raise JaxmixError(
                f"{path} is not an .xlsx workbook, so it has no sheet {options.sheet!r}."
            )
        notes = []
        if signature == _ZIP:
            with naming(path):
                source = workbook_source(file, options)
        else:
            if encoding is None and (encoding := guessed_code_page(file)):
                notes.append(f"Read as {encoding}. If the names look wrong, give encoding=.")
            advice = f", or name its code page with {option('encoding')}"
            lines = bounded_lines(stack.enter_context(decoding(file, path, encoding, advice)))
            with naming(path):
                source, sample = text_source(lines, options)
            if is_pyris(sample) and not (options.units or options.names):
                warn(
                    f"{path} is a Pyris export, which states no units, so its numbers are not "
                    f"converted to SI. Give them with {option('units')}, such as min, mg and °C."
                )
        if source is None:
            raise JaxmixError(
                f"{path} {'has no table' if size else 'is empty'}. Expected a row of column names "
                f"with rows of numbers below it, within {SAMPLE_ROWS:,} rows. Say where they are "
                f"with {option('header')} and {option('rows')}."
            )
        yield TableStream(path, source, options, notes, lambda: file.tell() / size)
