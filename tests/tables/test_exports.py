"""The layouts of instruments and programs, and the accounting for every row."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from jaxmix import JaxmixError, JaxmixWarning
from tests.tables import exports

RUN = [[0, 120], [293.15, 313.15], [5e-6, 4.5e-6]]
NAMES = {
    "UNIVERSAL_ANALYSIS": ("Time", "Temperature", "Weight"),
    "TRIOS": ("Time", "Temperature", "Weight (mg)"),
    "METTLER": ("t", "Ts", "Value"),
    "FDS": ("Time", "Wall 2 m", "m"),
    "TECPLOT": ("t", "T", "m"),
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("program", NAMES)
def test_one_run_in_each_layout(read, program, encoding):
    table = read(getattr(exports, program).replace("\n", "\r\n").encode(encoding))
    assert_allclose([table[name] for name in NAMES[program]], RUN, rtol=1e-14)


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "mac_roman"])
def test_netzsch(read, encoding):
    table = read(exports.NETZSCH.encode(encoding))
    assert_allclose([table["Time"], table["Temp."]], RUN[:2], rtol=1e-14)
    assert_allclose([table["DSC"], table["Mass"]], [[15, 25], [1, 0.9]], rtol=1e-14)


def test_pyris_states_no_units_and_says_so(read):
    with pytest.warns(JaxmixWarning, match="states no units.*units="):
        assert read(exports.PYRIS)["Sample Temperature"].tolist() == [20, 40]
    table = read(exports.PYRIS, units=["min", "mg", "mg", "C", "C"])
    names = ["Time", "Sample Temperature", "Unsubtracted Weight"]
    assert_allclose([table[name] for name in names], RUN, rtol=1e-14)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("#  x 0.1 0.2\n#  y 0 0\n#  z 0 0\n# Time\n1 2 3\n", {"Time": [1], "0": [2], "1": [3]}),
        (
            "# Probe 4 (0 0 0)\n#  Probe 4\n#  Time\n 1 (2 3 4)\n",
            {"Time": [1], "4.x": [2], "4.y": [3], "4.z": [4]},
        ),
        (
            "a,,300,\nX,Y,X,Y\n1,2,3,4\n,,5,6\n",
            {"a X": [1, np.nan], "a Y": [2, np.nan], "300 X": [3, 5], "300 Y": [4, 6]},
        ),
        ("Time,1,2\ns,C,K\n0,0,1\n", {"Time": [0], "1": [273.15], "2": [1]}),
        ("Mass,5.2\nTime,0,1\n0,3,4\n", {"Time": [0], "0": [3], "1": [4]}),
        ("T,x\nC,1\n0,0.5\n", {"T": [273.15], "x": [0.5]}),
        ("T,k\n# °C,kW/m/K\n0,1\n", {"T": [273.15], "k": [1000]}),
        ("B,B\nx,y\n1,2\n", {"B x": [1], "B y": [2]}),
        ("A,,B,\nx,y,x,y\n1,2,3,4\n", {"A x": [1], "A y": [2], "B x": [3], "B y": [4]}),
        (",T (°C),\nt (s),top,low\n1,0,0\n", {"t": [1], "T top": [273.15], "T low": [273.15]}),
        ("   t   Hot\n       end\n min    °C\n   1     0\n", {"t": [60], "Hot end": [273.15]}),
        (
            '(title "T")\n(labels "x" "Static T")\n\n((xy/key/label "a")\n0\t1\n)\n',
            {"x": [0], "Static T": [1]},
        ),
        (
            "% Unit of length: m\n% x  T (K) @ 2: t=5 s, q=1 u (m/s) @ t=5 s\n1 2 3\n",
            {"x": [1], "T @ 2: t=5 s, q=1": [2], "u @ t=5 s": [3]},
        ),
        (
            "% Version,COMSOL 6\n% Dimension,1\n% Length unit,mm\n% x,T (K)\n1,2\n",
            {"x": [1e-3], "T": [2]},
        ),
        (
            "% Version: COMSOL 6\n% Time (s)   Temperature (K), A 1 Heat flux (W/m^2), B\n1 2 3\n",
            {"Time": [1], "Temperature, A 1": [2], "Heat flux, B": [3]},
        ),
        ('"T"\t"k"\n"a"\t300\tNA\n', {"index": ["a"], "T": [300], "k": [np.nan]}),
        ("T,,k\n1,,2\n3,redo,4\n", {"T": [1, 3], "k": [2, 4]}),
        ("NA,x\n0.5,1\n", {"NA": [0.5], "x": [1]}),
        ("m / m0 (%),k (W / m K)\n50,1\n", {"m / m0": [0.5], "k": [1]}),
        ("T / °C,5,10\n0,1,2\n", {"T": [273.15], "5": [1], "10": [2]}),
        ("#No,#T/°C\n1,0\n#Mean,0\n", {"No": [1], "T": [273.15]}),
        ("sample,x\n1,5\n#2,6\n", {"sample": ["1", "#2"], "x": [5, 6]}),
        ("mix x\n#1 5\n2 6\n", {"mix": ["#1", "2"], "x": [5, 6]}),
        ("day,x\nMon,5\nday,x\nTue,6\n", {"day": ["Mon", "Tue"], "x": [5, 6]}),
        ("case,x\nmin,1\nmean,2\nmax,3\n", {"case": ["min", "mean", "max"], "x": [1, 2, 3]}),
    ],
)
def test_other_layouts(read, content, expected):
    assert read(content) == expected


@pytest.mark.parametrize(
    ("content", "rows", "skipped"),
    [
        ("Title\n\nT,k\n1,2\nTotal,2\n", [4], [(1, 1, "above the data"), (5, 5, "a summary")]),
        ("id,k\na,2\nb,3\n\nSum,5\nMax,3\n", [2, 3], [(5, 6, "a summary")]),
        ("T,k\n1,2\n#3,4\n5,6\n", [2, 4], [(3, 3, "data commented out")]),
        ("T,k\n1,2\nHold\n3,4\n", [2, 4], [(3, 3, "text among the data")]),
        ("T,k\n1,2\nT,k\n3,4\n", [2, 4], [(3, 3, "the header again")]),
        ("T,k\n1,2\nBy,A\nMass:,5.2\n", [2], [(3, 4, "a footer")]),
        ("T k\n1 2\nEnd of file\n\n1 point\n", [2], [(3, 5, "a footer")]),
    ],
)
def test_skipped_rows_are_recorded_and_shown(read, content, rows, skipped):
    table = read(content)
    assert (table.rows.tolist(), list(table.skipped)) == (rows, skipped)
    assert all(reason in repr(table) and reason in table._repr_html_() for *_, reason in skipped)


@pytest.mark.parametrize("program", [*NAMES, "NETZSCH"])
def test_every_row_is_data_or_header_or_recorded(read, program):
    content = getattr(exports, program)
    table = read(content)
    counted = {
        *table.rows,
        *(n for first, last, _ in table.skipped for n in range(first, last + 1)),
    }
    left = [line for n, line in enumerate(content.split("\n"), 1) if n not in counted]
    for line in filter(lambda line: line.strip(" _"), left):
        assert any(name.split(" (")[0] in line for name in table) or "C" in line, line


def test_a_number_that_may_be_a_label_is_a_warning(read):
    with pytest.warns(JaxmixWarning, match=r"Row 3 begins with #2.*text=\['pot'\]"):
        assert read("pot,x\n1,5\n#2,6\n")["x"].tolist() == [5]
    assert read("pot,x\n1,5\n#2,6\n", text=["pot"])["x"].tolist() == [5, 6]


@pytest.mark.parametrize(
    "content",
    [
        "T,k\n1,2\n\nT,cp\n3,4\n",
        "a b\n1 2\n\nc d\n3 4\n",
        "T,k\nK,W/m/K\n1,2\nT,k\n°C,W/m/K\n3,4\n",
        "s,C\nTime,a\n0,1\ns,K\nTime,a\n1,5\n",
        "# T(K) k\n1 2\n# T(C) k\n3 4\n",
        "T,k\n1,2\n\nsample,T,k\nA,3,4\nB,5,6\n",
        "sample,k\nA,1\nB,2\n\nT,cp,rho\n3,4,5\n6,7,8\n",
        "sample,k\nA,1\nB,2\n\nsample,cp\nA,3\nB,4\nC,5\n",
        'VARIABLES = "x" "y"\n1 2\nVARIABLES = "x" "z"\n3 4\n',
        'VARIABLES = "x" "y"\nZONE I=2, F=BLOCK\n1 2\n3 4\n',
    ],
)
def test_two_tables_are_neither_joined_nor_one_dropped(read, content):
    with pytest.raises(JaxmixError, match=r"row \d.*rows="):
        read(content)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("gbk", ["时间", "温度"]),
        ("big5", ["時間", "溫度"]),
        ("shift_jis", ["時間", "温度"]),
        ("euc_jp", ["時間", "温度"]),
        ("euc_kr", ["시간", "온도"]),
        ("cp1251", ["Время", "Температура"]),
        ("koi8_r", ["Время", "Температура"]),
        ("cp866", ["Время", "Температура"]),
    ],
)
def test_code_pages(read, encoding, names):
    degrees = "°C" if names[0] == "Время" else "℃"
    content = f"{names[0]} (min),{names[1]} ({degrees})\n1,0\n".encode(encoding)
    expected = {names[0]: [60], names[1]: [273.15]}
    assert read(content) == read(content, encoding=encoding) == expected
    assert "encoding=" in repr(read(content))


def test_the_detector_decides_where_no_word_is_known(read):
    names = ["Образец", "Теплоёмкость", "Вязкость"]
    assert list(read((",".join(names) + "\n1,2,3\n").encode("cp1251"))) == names
    assert list(read("Größe,Maße,µ²°\n1,2,3\n".encode("cp1252")))[:2] == ["Größe", "Maße"]
