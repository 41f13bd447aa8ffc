"""One table, saved in many ways."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from jaxmix import JaxmixError, JaxmixWarning

CLEAN = "T (°C),k [mW/m/K]\n25,26.2\n100.5,1500\n"
BODY = "25,26.2\n100.5,1500\n"
SAVED = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16 tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "windows-1252": CLEAN.encode("cp1252"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "quoted decimal commas": 'T (°C),k [mW/m/K]\n25,"26,2"\n"100,5",1500\n',
    "a mark for each column": "T (°C);k [mW/m/K]\n25;26.2\n100,5;1500\n",
    "aligned": "  T (°C)   k [mW/m/K]\n    25.0         26.2\n   100.5       1500.0\n",
    "aligned decimal commas": "T (°C)   k [mW/m/K]\n25,0     26,2\n100,5    1500\n",
    "single spaces": "T (°C) k [mW/m/K]\n25 26.2\n100.5 1500\n",
    "aligned, titled, ruled": "Run 3 of 12\nA title\n T    k\n[°C] [mW/m/K]\n--- ---\n"
    + BODY.replace(",", " "),
    "markdown": "```\n| T (°C) | k [mW/m/K] |\n|---|--:|\n| 25 | 26.2 |\n| 100.5 | 1500 |\n```\n",
    "title": "Conductivity of air\n\n" + CLEAN,
    "title with commas": "Air, dry\nLab A, bench 2, 2024\n" + CLEAN,
    "title that is a year": "2024\n" + CLEAN,
    "title over semicolons": "Air, dry\n" + CLEAN.replace(",", ";").replace(".", ","),
    "notes with numbers": "Operator,A\nMass,5.2\nRate,10\n\n" + CLEAN,
    "a note that starts with a number": "10,K/min\n" + CLEAN,
    "comments": '# a, b\n! 1,2\n% 3" disc,"x\n'
    + CLEAN.replace("100.5", "#50,1\n100.5")
    + "# end\n",
    "commented header": "# made by savetxt\n# T(°C) k(mW/m/K)\n25 26.2\n100.5 1500\n",
    "commented header, semicolons": "#RANGE: 25\n##T/°C;k/(mW/(m*K))\n25;26.2\n100.5;1500\n",
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "empty rows": "\n,\nT (°C),k [mW/m/K]\n\n25,26.2\n,\n  \n100.5,1500\n,,,\n\x1a",
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "trailing separators on rows": "T (°C),k [mW/m/K]\n" + BODY.replace("\n", ",\n"),
    "leading separators": ",T (°C),k [mW/m/K]\n,25,26.2\n,100.5,1500\n",
    "spaces and case": " t (°c) ,  K  [mW/m/K] \n 25 , 26.2 \n100.5,\t1500\n",
    "quoted and padded": '"T (°C)" , "k [mW/m/K]"\n"25" , "26.2"\n"100.5","1500"\n',
    "wrapped headings": '"T\n(°C)","k\n[mW/m/K]"\n' + BODY,
    "fortran": "T (°C),k [mW/m/K]\n2.5D+01,2.62d1\n1.005D2,0.15D+04\n",
    "thousands": "T (°C);k [mW/m/K]\n25;26,2\n100,5;1.500,0\n",
    "thousands in spaces": "T (°C);k [mW/m/K]\n25;26,2\n100,5;1\u202f500\n",
    "units row": "T,k\n[°C],[mW/m/K]\n" + BODY,
    "round units row": "T,k\n(degC),(mW/(m K))\n" + BODY,
    "bare units row": "A title\nT,k\n°C,mW/m/K\n" + BODY,
    "units twice": "T (°C),k [mW/m/K]\n[C],-\n" + BODY,
    "units after commas": '"T, °C","k, mW/m/K"\n' + BODY,
    "units after slashes": "T / °C,k/mW m-1 K-1\n" + BODY,
    "wide brackets": "T （°C）,k ［mW/m/K］\n" + BODY,
}


@pytest.mark.parametrize("form", SAVED)
def test_every_form_reads_as_the_clean_file(read, form):
    table = read(SAVED[form])
    assert list(table.units.values()) == ["K", "W/m/K"]
    assert_allclose(table["T"], [298.15, 373.65], rtol=1e-15)
    assert_allclose(table["k"], [0.0262, 1.5], rtol=1e-15)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('T,k\n300,"1,234"\n', r"row 2, column 2 \('k'\): '1,234' is ambiguous"),
        ("T;k\n300;1,234\n", "row 2, column 2.*1.234 or 1234.*decimal="),
        ("T;k\n300.5;1,234\n", "row 2, column 2.*ambiguous"),
        ("T;k\n300,5;1.234\n", "row 2, column 2.*ambiguous"),
        ("T;k;x\n300,5;0.5;1.234\n", "row 2, column 3.*ambiguous"),
        ("T;k\n300;0,5\n400;0.6\n", "row 3, column 2.*decimal point"),
        ("T,k\n300,1,234\n", "row 2, column 3: the row has 3 cells, but the header has 2"),
        ("T,k\n300,1\n400,1,234\n", "row 3, column 3"),
        ("T\n300\n1,234\n", "row 3, column 2"),
        ("T,k\n300\n400,2\n", "row 2, column 2: the row ends after 1"),
        ("T,k\n300\n", "row 2, column 2: the row ends after 1"),
        ("Title\n\nT,k\n300,1\n\n400\n", "row 6, column 2"),
        ("T     k\n300   1\n400\n", "row 3, column 2"),
        ("T k\n300 1\n400 1 2\n", "row 3, column 3"),
        ("T,k\n300,1\n400,high\n", r"row 3, column 2 \('k'\): 'high' is not a number"),
        ("a,b\n300,high\n400,1\n", "row 2, column 2"),
        ("a,b\nlow,1\n400,1\n", "row 2, column 1"),
        ("T,k\nlow,high\n400,1\n", "row 2, column 1"),
        ("a,b\n1,2\nlow,high\n3,4\n", "row 3, column 1"),
        ("T,k (W/m/K)\n300,high\n", "row 2, column 2"),
        ("T,k\n300,1\n#DIV/0!,2\n#N/A,3\n", "row 3, column 1.*DIV"),
        ("T,k\n300,1\n400,1_000\n", "row 3, column 2"),
        ("T,k\n300,1e999\n", "row 2, column 2.*too large"),
        ('T,k\n300,"1\n400,2\n500,3\n', "row 2.*quotation"),
        ("T,,k\n300,,1\n400,7,2\n", "row 3, column 2.*no heading"),
        ("T,k,k\n300,1,2\n", "row 1, column 3.*column 2 has the same heading"),
        ("T (kg),k\n300,1\n", r"row 1, column 1 \('T'\).*'kg' has the wrong dimension"),
        ("x,Temperature\n[m],[Pa]\n1,300\n", "row 2, column 2.*wrong dimension"),
        ("T,k [W/blarg]\n300,1\n", "row 1, column 2.*'blarg' is unknown"),
        ("T (°C),k\n[K],[-]\n300,1\n", "row 2.*'K' here but '°C'"),
        ("T \\ salt (%),5,10\n20,1,2\n", "row 1, column 1.*only one of them"),
        ("x,m (g)/V (mL)\n1,2\n", "row 1, column 2.*only one of them"),
        ('x,"Pressure (gauge, bar)"\n1,2\n', "row 1, column 2.*cannot read the unit"),
        ("% Length unit: m\n% a b c d\n1 2 3\n", "no header"),
        ("a\tb\tc\n1\t2\t3\n4\t5\n", "row 3, column 3: the row ends after 2"),
        ("T,k,,\n300,1,,\n400,2,,5\n", "row 3, column 4"),
        ("T,name\n300,a\n400,b, c\n", "row 3, column 3"),
        ('"T","k"\n"300","1","2"\n', "row 2, column 3"),
        ("300,1\n400,2\n", "row of column names"),
        ("T,k\n", "rows of numbers below it"),
        ("", "is empty"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", r"\.xls"),
    ],
)
def test_a_mistake_is_reported_where_it_is(read, content, message):
    with pytest.raises(JaxmixError, match=rf"table\.csv.*{message}"):
        read(content)


@pytest.mark.parametrize("row", [2, 3])
def test_a_cell_past_the_limit_is_named_and_can_be_left_out(read, row):
    lines = ["T,note", "300,a", "300,a"]
    lines[row - 1] += "x" * 140_000
    with pytest.raises(JaxmixError, match=f"row {row}: a cell is longer than the limit of 131,072"):
        read("\n".join(lines))
    assert read("\n".join(lines), rows=(5 - row, 5 - row)) == {"T": [300], "note": ["a"]}


def test_thousands_are_doubted_beside_whole_numbers(read):
    with pytest.warns(JaxmixWarning, match="1.250 is read as a decimal"):
        read("T\tp\n300\t950\n310\t1.250\n")
    assert read("T\tp\n300\t1.250\n")["p"] == 1.25


def test_other_cells_or_the_caller_settle_an_ambiguous_number(read):
    assert read("T;k\n300,5;1,234\n")["k"] == 1.234
    assert read("T;k\n300;1,234\n", decimal=",")["k"] == 1.234
    assert read("T;k\n300;1,234\n", decimal=".")["k"] == 1234
    assert read("T;k\n300.5;1.234\n")["k"] == 1.234
    assert read("T\n300,5\n", decimal=",")["T"] == 300.5
    assert_array_equal(read('T,p\n1,"1,234"\n2,"2,500,000"\n')["p"], [1234, 2.5e6])


def test_spellings_of_numbers(read):
    cells = ["−1.5", "+.5", "5.", "1.2345-105", "12 %", "1'000.5", "-inf", "1E3"]
    table = read("x,y\n" + "".join(f"{cell},0\n" for cell in cells))
    assert_array_equal(table["x"], [-1.5, 0.5, 5, 1.2345e-105, 0.12, 1000.5, -np.inf, 1000])
    assert read("x (%),y\n12%,0\n")["x"] == 0.12


def test_missing_values(read):
    table = read("a,b,c\n1,,\nNaN,2,\n ,nan,\n4,n/a,\n", missing=["n/a"])
    assert_array_equal(table["a"], [1, np.nan, np.nan, 4])
    assert_array_equal(table["b"], [np.nan, 2, np.nan, np.nan])
    assert np.isnan(table["c"]).all()
    aligned = read("name       x val    y\nbig one      1.5    2\nsmall               3\n")
    assert_array_equal(aligned["x val"], [1.5, np.nan])
    assert_array_equal(aligned["name"], ["big one", "small"])


def test_names_match_in_any_case_unless_that_is_ambiguous(read):
    table = read("CO,Co,Heat  Flow (mW)\n1,2,3\n")
    assert (table["CO"], table["Co"], table["heat_flow"]) == (1, 2, 0.003)
    assert table["Heat Flow (mW)"] == 0.003
    assert "co" not in table
    with pytest.raises(JaxmixError, match="CO, Co"):
        table["co"]
    with pytest.raises(KeyError, match="Did you mean 'Heat Flow'"):
        table["heat flw"]


def test_brackets_that_are_no_units_stay_in_the_name(read):
    names = ["CH2(S)", "H2O(l)", "C(s)", "Mass (dry)", "X(CO2)", "dT/dt", "H/C", "a[0]", "m/m0"]
    table = read(",".join([*names, "t(s)", "T(K)"]) + "\n" + "1," * 10 + "1\n")
    assert table.units == dict.fromkeys(names) | {"t": "s", "T": "K"}
    assert read("Mass (g),Mass (%)\n2,50\n") == {"Mass (g)": [0.002], "Mass (%)": [0.5]}


def test_columns_of_text(read):
    table = read('name,Date (dd/mm/yy),x\nwater,,\n#2,01/02/24,1\n"1,2-diol",,2\n')
    assert table["name"].tolist() == ["water", "#2", "1,2-diol"]
    assert table["Date"].tolist() == ["", "01/02/24", ""]
    assert table.rows.tolist() == [2, 3, 4]
    assert read("id,x\n007,1\n7b,2\n", text=["id"])["id"].tolist() == ["007", "7b"]
    assert read("id,x\n#1,1\n#2,2\n")["x"].tolist() == [1, 2]
    assert read("#,T\n1,300\n") == {"#": [1], "T": [300]}
    assert read(",T\n0,300\n") == {"index": [0], "T": [300]}


def test_only_the_columns_asked_for_are_read_and_checked(read):
    content = "T,junk [blargs],k (W/m2/K)\n300,1,2\n400,x,3\n"
    assert read(content, columns=["t"]) == {"T": [300, 400]}
    with pytest.raises(JaxmixError, match=r"row 1, column 3.*converted to W/m/K"):
        read(content, columns={"k": "W/m/K"})
    with pytest.raises(JaxmixError, match="Unknown column 'p'"):
        read(content, columns=["p"])
    assert read("T (%)\n50\n", columns={"T": None})["T"] == 0.5


def test_markup_stays_text_in_a_notebook(read):
    page = read("<script>x</script>,y\n1,<b>bold</b>\n")._repr_html_()
    assert "&lt;script&gt;" in page
    assert "<script>" not in page
    assert "<b>" not in page
