"""What holds for any table: it round-trips, damage gives jaxmix's own error, memory is bounded."""

import csv
import io
import random
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from jaxmix import JaxmixError
from jaxmix._core.display import Column
from jaxmix.io.tables import read_table, reader
from jaxmix.io.tables.writer import aligned_lines, csv_header, csv_rows
from tests.tables.test_layouts import SAVED

NAMES = st.text("abC2(),;\"'=+-@.<>/é[]", min_size=1, max_size=8).map("x{}".format)
UNITS = st.sampled_from(["-", "K", "W/m/K^2", "Pa*s", "1/m", "m^2/Pa/s"])


@given(st.dictionaries(NAMES, st.tuples(UNITS, arrays(float, 3)), min_size=1, max_size=4))
def test_what_is_written_reads_back_exactly(tmp_path_factory, content):
    columns = [Column(name, *rest) for name, rest in content.items()]
    path = tmp_path_factory.getbasetemp() / "round-trip.csv"
    path.write_text(csv_header(columns) + csv_rows(columns), encoding="utf-8")
    table = read_table(path)
    assert table == {column.name: column.values for column in columns}
    assert table.units == {column.name: column.unit for column in columns}


def test_formulas_stay_text_and_read_back(read):
    texts = ["=1+1", "+a", "-b", "@SUM(A1)", "'=c", "a;=d"]
    columns = [Column(text, "K", np.arange(6.0)) for text in texts]
    columns.append(Column("=note", "", np.array(texts)))
    written = csv_header(columns) + csv_rows(columns)
    cells = [cell for row in csv.reader(io.StringIO(written)) for cell in row]
    assert not any(cell.startswith(tuple("=+-@")) for cell in cells)
    assert read(written) == {column.name: column.values for column in columns}


def test_the_aligned_form_reads_back(read):
    columns = [
        Column("T", "K", np.array([300.0, 1e-7])),
        Column("mu", "Pa*s", np.array([-1.5, np.nan])),
    ]
    table = read("\n".join(aligned_lines(columns, 6)))
    assert table == {column.name: column.values for column in columns}
    assert table.units == {"T": "K", "mu": "Pa*s"}


def test_a_mutated_file_reads_or_raises_jaxmixs_error(read):
    generator = random.Random(0)
    seeds = [text if isinstance(text, bytes) else text.encode() for text in SAVED.values()]
    pieces = [bytes([byte]) for byte in b"\0\xff\x81\"'\n\r\t ,;.|#%()[]^/-+eD019K"] + [b""] * 9
    outcomes = set()
    for _ in range(1000):
        content = bytearray(generator.choice(seeds))
        for _ in range(generator.randint(1, 4)):
            start = generator.randrange(len(content) + 1)
            content[start : start + generator.choice([0, 1, 1, 8])] = generator.choice(pieces)
        try:
            table = read(bytes(content))
        except JaxmixError:
            outcomes.add("refused")
        else:
            outcomes.add("read")
            assert {len(values) for values in table.values()} == {len(table.rows)}
    assert outcomes == {"read", "refused"}


def test_blocks_agree_with_one_another(read, monkeypatch):
    monkeypatch.setattr(reader, "_BLOCK_CELLS", 1)
    head = "x;note\n" + "1.234;\n" * 600
    assert read(head + "2;late\n")["note"].tolist() == [""] * 600 + ["late"]
    with pytest.raises(JaxmixError, match=r"row 602, column 1.*decimal comma"):
        read(head + "0,5;\n")


def test_streaming_takes_the_same_memory_for_any_length(tmp_path):
    def peak(rows):
        (tmp_path / "long.csv").write_text("T,k\n" + "300.5,0.25\n" * rows)
        tracemalloc.start()
        with reader.open_table(tmp_path / "long.csv") as stream:
            assert sum(len(block.rows) for block in stream.blocks(500)) == rows
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    assert peak(20_000) < 1.2 * peak(2_000)
