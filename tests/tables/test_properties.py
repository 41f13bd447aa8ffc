"""What holds for any table: it round-trips, damage gives jaxmix's own error, memory is bounded."""

import csv
import io
import random
import sys
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from jaxmix import JaxmixError
from jaxmix._core.display import Column
from jaxmix.io.tables import plain, read_table, reader, units
from jaxmix.io.tables import stream as streaming
from jaxmix.io.tables.writer import aligned_lines, csv_header, csv_rows
from tests.tables.test_layouts import SAVED

NAMES = st.text("abC2(),;\"'=+-@.<>/é[]", min_size=1, max_size=8).map("x{}".format)
UNITS = st.sampled_from(["-", "K", "W/m/K^2", "Pa*s", "1/m", "m^2/Pa/s"])


@pytest.fixture(params=["numpy", "pandas"])
def parser(request, monkeypatch):
    monkeypatch.setattr(plain, "_WORTH_AN_IMPORT", 0)
    if request.param == "numpy":
        monkeypatch.setattr(plain, "_exact_pandas", lambda: None)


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


@pytest.mark.filterwarnings("ignore::jaxmix.JaxmixWarning")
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
    monkeypatch.setattr(streaming, "_BLOCK_CELLS", 1)
    head = "x|note\n" + "1.234|\n" * 600
    assert read(head + "2|late\n")["note"].tolist() == [""] * 600 + ["late"]
    with pytest.raises(JaxmixError, match=r"row 602, column 1.*decimal comma"):
        read(head + "0,5|\n")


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


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("T (°C),k", "{},{}"),
        ("T (°C);k", "{};{};"),
        ("\tT (°C)\tk", "\t{}\t{} "),
        ("T (°C)   k", "  {}   {}"),
    ],
)
def test_a_c_parser_gives_what_reading_by_cell_does(read, monkeypatch, header, form, parser):
    values = np.random.default_rng(0).normal(size=(600, 2))
    lines = [form.format(*row) for row in values.tolist()]
    lines = [line.replace(".", ",") for line in lines] if ";" in form else lines
    content = "\n".join([header, *lines[:300], "# pause", header, *lines[300:], "End"])
    by_cell, slow = [], streaming.TableStream._by_cell
    monkeypatch.setattr(
        streaming.TableStream, "_by_cell", lambda s, n, c: by_cell.extend(n) or slow(s, n, c)
    )
    monkeypatch.setattr(streaming, "_BLOCK_CELLS", 1)
    table = read(content)
    assert table == {"T": values[:, 0] + 273.15, "k": values[:, 1]}
    assert table.rows.tolist() == [*range(2, 302), *range(304, 604)]
    assert len(by_cell) == 100


@pytest.mark.parametrize("late", ["1e999,1", "1,2,3", "1", "1_0,1", "0x10,1", "1,2 # x", "1,True"])
def test_a_late_mistake_is_found_among_plain_numbers(read, monkeypatch, late, parser):
    monkeypatch.setattr(streaming, "_BLOCK_CELLS", 1)
    with pytest.raises(JaxmixError, match="row 202, column"):
        read("a,b\n" + "1,2\n" * 200 + f"{late}\n" + "1,2\n" * 100)


def test_a_late_missing_value_is_found_among_plain_numbers(read, monkeypatch):
    monkeypatch.setattr(streaming, "_BLOCK_CELLS", 1)
    assert np.isnan(read("a\n" + "1\n" * 200 + "-999\n", missing=["-999"])["a"][-1])


def test_a_huge_line_is_refused_without_being_held(tmp_path):
    (tmp_path / "line.csv").write_text("a,b\n" + "1," * 10_000_000)
    tracemalloc.start()
    with pytest.raises(JaxmixError, match=r"row 2.*limit of 1,000,000 characters"):
        read_table(tmp_path / "line.csv")
    _, most = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert most < 8e6


def test_a_table_in_si_loads_neither_pint_nor_a_detector(read, monkeypatch):
    for name in ("pint", "charset_normalizer"):
        monkeypatch.setitem(sys.modules, name, None)
    monkeypatch.setattr(units, "_registry", None)
    content = "Cells (dry), in °C\nT [K],virgin (kg/m3),char,X_O2,CH2(S)\n300,1,2,3,4\n"
    assert read(content.encode("cp1252"), columns={"T": "K", "X_O2": "-"})["T"] == 300
