"""A small file for each kind of fault that real exports have shown, with its values."""

import fnmatch
import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from jaxmix import JaxmixError, JaxmixWarning
from jaxmix.io.tables import read_table

CASES = Path(__file__).with_name("cases")
EXPECTED = json.loads((CASES / "expected.json").read_text(encoding="utf-8"))
GRID = "26_grid_corner.csv"


@pytest.mark.parametrize("name", [n for n in EXPECTED if "columns" in EXPECTED[n] and n != GRID])
def test_it_reads_with_no_option(name):
    table = read_table(CASES / name)
    assert len(table.rows) == EXPECTED[name]["rows"]
    for pattern, ends in EXPECTED[name]["columns"].items():
        (column,) = [own for own in table if fnmatch.fnmatchcase(own, pattern)]
        assert_allclose(table[column][[0, -1]], ends, rtol=1e-6, err_msg=column)


@pytest.mark.parametrize(
    ("name", "option"),
    [
        ("09_gauge_pressure.csv", "units="),
        ("14_first_block_dropped.csv", "rows="),
        ("21_no_header.csv", "names="),
        (GRID, "units="),
    ],
)
def test_it_is_refused_with_the_option_that_gets_past(name, option):
    with pytest.raises(JaxmixError) as refusal:
        read_table(CASES / name)
    message = str(refusal.value).replace(str(CASES / name), "")
    assert all(word in message for word in [*EXPECTED[name]["refusal_holds"], option])


def test_words_for_a_missing_value():
    table = read_table(CASES / "25_missing_words.txt")
    assert table == {"T": [300, 647], "Cp": [4200, np.nan], "k": [0.6, np.nan]}


def test_the_unit_of_a_grids_rows_can_be_given():
    corner = read_table(CASES / GRID, units={"T [°C] / salt [mass %]": "°C"})
    assert_allclose(next(iter(corner.values())), [268.15, 283.15, 298.15])


def test_points_that_may_mark_thousands_are_a_warning():
    path = CASES / "39_points_for_thousands.csv"
    with pytest.warns(JaxmixWarning, match="'p': 1.000 .*decimal=','") as caught:
        assert read_table(path)["p"].tolist() == [1, 2.5, 101.325]
    assert len(caught) == 1
    assert read_table(path, decimal=",")["p"].tolist() == [1000, 2500, 101325]
    assert read_table(path, decimal=".")["p"].tolist() == [1, 2.5, 101.325]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("27_comsol_wide.txt", {"rows": "8:"}),
        ("30_fluent_report.out", {"header": 3}),
        ("30_fluent_report.out", {"header": 3, "rows": "4:"}),
        ("30_fluent_report.out", {"rows": "4:6"}),
        ("33_intervals.txt", {"header": 4}),
        ("35_settings_above.csv", {"header": 7}),
        ("35_settings_above.csv", {"rows": "8:"}),
        ("36_calibration_rows.csv", {"header": 1}),
        ("36_calibration_rows.csv", {"rows": "6:"}),
        ("36_calibration_rows.csv", {"header": 1, "rows": "6:"}),
        ("36_calibration_rows.csv", {"header": 1, "units": 4, "rows": "6:"}),
        ("36_calibration_rows.csv", {"header": [1, 4]}),
        ("42_r_table.txt", {"header": 1}),
        ("42_r_table.txt", {"rows": "2:"}),
    ],
)
def test_options_that_say_where_the_table_is_change_nothing(name, options):
    assert read_table(CASES / name, **options) == read_table(CASES / name)


@pytest.mark.parametrize(
    ("name", "remark"),
    [
        ("34_short_first_row.txt", "In row 5, the last cells are lacking"),
        ("43_note_beside.csv", "In row 3, text under no heading"),
        ("36_calibration_rows.csv", "rows 2 to 3 (above the data), row 5 (above the data)"),
    ],
)
def test_what_was_not_read_as_it_stands_is_told(name, remark):
    assert remark in repr(read_table(CASES / name))
