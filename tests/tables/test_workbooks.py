import io
import random
import sys
import zipfile

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_array_equal

from jaxmix import JaxmixError
from jaxmix.io.tables import read_table

ROWS = [["A title"], [], [None, "T (°C)", "x (%)", "note"], [None, 25, 1.125, "a"], [None, 100]]


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    for row in ROWS:
        book.active.append(row)
    book.create_sheet("About").append(["Only words"])
    return book


@pytest.fixture
def saved(book, tmp_path):
    def saved(**options):
        book.save(tmp_path / "book.xlsx")
        return read_table(tmp_path / "book.xlsx", **options)

    return saved


def test_a_sheet_reads_as_its_csv(saved, read):
    table = saved()
    assert table == read("T (°C),x (%),note\n25,1.125,a\n100,,\n")
    assert_array_equal(table["x"], [0.01125, np.nan])
    assert table.rows.tolist() == [4, 5]


def test_a_percentage_is_not_scaled_twice(book, saved):
    book.active["C4"], book.active["C4"].number_format = 0.25, "0%"
    assert saved()["x"][0] == 0.25


def test_several_tables_need_a_choice(book, saved):
    second = book.create_sheet("Run 2")
    second.append(["p"])
    second.append([5])
    with pytest.raises(JaxmixError, match="Sheet, Run 2"):
        saved()
    assert saved(sheet="Run 2") == {"p": [5]}
    with pytest.raises(JaxmixError, match="Did you mean 'Run 2'"):
        saved(sheet="run2")


@pytest.mark.parametrize(
    ("value", "message"), [("=1+1", "no stored value"), ("high", "not a number")]
)
def test_a_bad_cell_is_located(book, saved, value, message):
    book.active["C5"] = value
    with pytest.raises(JaxmixError, match=f"row 5, column .*{message}"):
        saved()


def test_a_damaged_workbook_is_refused(saved, read, tmp_path):
    saved()
    with pytest.raises(JaxmixError, match=r"not a readable \.xlsx"):
        read((tmp_path / "book.xlsx").read_bytes()[:-200])


def test_a_mutated_workbook_reads_or_raises_jaxmixs_error(saved, read, tmp_path):
    saved()
    with zipfile.ZipFile(tmp_path / "book.xlsx") as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    targets = sorted(name for name in parts if "sheet1" in name or "workbook" in name)
    generator, outcomes = random.Random(0), set()
    for _ in range(60):
        target, damaged = generator.choice(targets), io.BytesIO()
        content = bytearray(parts[target])
        content[generator.randrange(len(content))] = generator.choice(b'09AZs<"')
        with zipfile.ZipFile(damaged, "w") as archive:
            for name, part in (parts | {target: bytes(content)}).items():
                archive.writestr(name, part)
        try:
            read(damaged.getvalue())
            outcomes.add("read")
        except JaxmixError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}


def test_the_extra_is_named(saved, tmp_path, monkeypatch):
    saved()
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(JaxmixError, match="'xlsx' extra"):
        read_table(tmp_path / "book.xlsx")
