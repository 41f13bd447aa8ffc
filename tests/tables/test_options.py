"""The user has the last word."""

import pytest

from jaxmix import JaxmixError

TWO = "Run A\nT (K),k\n1,2\n3,4\nRun B\nT (°C),k,cp\n0,6,7\n0,8,9\n"
FIRST, SECOND = {"T": [1, 3], "k": [2, 4]}, {"T": [273.15] * 2, "k": [6, 8], "cp": [7, 9]}
BOILING = {"T": [373.15], "k": [2]}


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        *((TWO, {"rows": rows}, FIRST) for rows in [(3, 4), (None, 4), range(3, 5), "3:4", "3,4"]),
        *((TWO, {"rows": rows}, SECOND) for rows in [(5, None), [7, 8], slice(6, None), "7-8"]),
        (TWO, {"header": 6}, SECOND),
        (TWO, {"header": 2, "rows": (3, 4)}, FIRST),
        (TWO, {"rows": (4, 4)}, {"T": [3], "k": [4]}),
        ('a,b\n1,2\n"oops\n3,4\n5,6\n', {"rows": "2,4:"}, {"a": [1, 3, 5], "b": [2, 4, 6]}),
        ("a,b\n1,2\nHold\n3,4\n", {"rows": (4, 4)}, {"a": [3], "b": [4]}),
        ("a,b\nx,1\nTotal,2\n", {"rows": (2, 3)}, {"a": ["x", "Total"], "b": [1, 2]}),
        ("a,b\n" + "1,2\n" * 3000 + "3,4\n", {"rows": (3002, None)}, {"a": [3], "b": [4]}),
        ("note\n" * 3000 + "a,b\n1,2\n", {"header": 3001}, {"a": [1], "b": [2]}),
        ("T\n100,2\n", {"header": 0, "names": ["T/°C", "k"]}, BOILING),
        ("0,1\n2,3\n", {"header": 1}, {"0": [2], "1": [3]}),
        ("A,B\nx,y\n1,2\n", {"header": [1, 2]}, {"A x": [1], "B y": [2]}),
        ("C,-\nT,k\n100,2\n", {"header": 2}, BOILING),
        ("T,k\nC,-\n100,2\n", {"header": [1, 2]}, BOILING),
        ("T,k\nlow,high\n1,2\n", {"header": 1, "rows": (3, None)}, {"T": [1], "k": [2]}),
        ("100, 2\n", {"names": ["T (°C)", "k"]}, BOILING),
        ("Title\n100,0;2\n", {"names": ["T", "k"], "units": ["C", None]}, BOILING),
        ("in K\n100 2\n", {"header": 0, "names": ["T/°C", "k"]}, BOILING),
        ("a (°C),a (°C)\n100,0\n", {"names": ["T", "U"]}, {"T": [373.15], "U": [273.15]}),
        ("T (K),k [blarg]\n100,2\n", {"units": {"t": "°C", "k": None}}, BOILING),
        ("T (K),k\n[F],[-]\n100,2\n", {"units": {"T": "°C"}}, BOILING),
        ("C,-\n\nnote\nT,k\n100,2\n", {"units": 1}, BOILING),
        ("T k\n[°C]\n100 2\n", {"units": ["C", ""]}, BOILING),
    ],
    ids=lambda value: str(value)[:30],
)
def test_options_read_what_detection_cannot(read, content, options, expected):
    assert read(content, **options) == expected


def test_rows_that_were_not_asked_for_are_recorded(read):
    table = read("a\n1\n2\n3\n4\n5\n", rows="3,5")
    assert [entry[:2] for entry in table.skipped] == [(2, 2), (4, 4), (6, None)]
    table = read("a,b\n" + "1,2\n" * 500 + "c,d\n3,4\n", rows=(502, None))
    assert (table, table.skipped) == ({"c": [3], "d": [4]}, ((1, 501, "above the data"),))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"header": -1}, "counted from 1"),
        ({"header": 0}, "no header.*names="),
        ({"header": 1, "rows": (1, 1)}, "no table"),
        ({"header": 9}, "no table"),
        ({"rows": 5}, "first and last row"),
        ({"rows": (4, 2)}, "first and last row"),
        ({"rows": "a:b"}, "first and last row"),
        ({"rows": (7, 9)}, "no table"),
        ({"names": ["a"]}, "each of the 2 columns"),
        ({"names": ["a", "a"]}, "same heading"),
        ({"units": ["K"]}, "each of the 2 columns"),
        ({"units": "K"}, "units is a dict"),
        ({"units": {"p": "Pa"}}, "Unknown column 'p'"),
        ({"units": {"T": "kg"}}, "wrong dimension"),
        ({"units": 7}, "row 7, which is empty"),
        ({"encoding": "klingon"}, "Unknown encoding"),
        ({"encoding": "base64"}, "Unknown encoding"),
        ({"encoding": "ascii"}, "not valid ascii.*encoding="),
    ],
)
def test_a_wrong_option_is_explained(read, options, message):
    with pytest.raises(JaxmixError, match=message):
        read("T,é\n1,2\n", **options)
