"""A mistake gives one clear line and a non-zero status, and harms no file."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from jaxmix._core.errors import JaxmixError
from jaxmix._engine.cell import Quantity
from jaxmix.cli.sources import Field, Vocabulary

WOOD = "eval wood.yaml table.csv"
GAS = "eval gas.yaml table.csv --set T=300 A=1"
FIT = "fit wood.yaml table.csv --set virgin=400 --free char.conductivity.value"
MISTAKES = [
    ("evl wood.yaml", "", "invalid choice: 'evl'"),
    ("eval", "", "required: MODEL"),
    ("eval wood.yaml cells.csv --ouput x", "", "Did you mean --output"),
    ("eval pien cells.csv", "", "Did you mean 'pine'"),
    ("eval wood.yaml absent.csv", "", "no file 'absent.csv'"),
    ("eval wood.yaml .", "", "is a folder"),
    ("eval cells.csv wood.yaml", "", "cells.csv"),
    ("eval wood.yaml", "", "T is not given"),
    ("eval wood.yaml --set T=300", "", "No composition.*virgin, char"),
    (WOOD, "", "is empty"),
    (WOOD, "T,virgn\n300,1\n", "row 1, column 2: Unknown column 'virgn'. Did you mean 'virgin'"),
    (WOOD, "T,xi.chr\n300,1\n", "Did you mean 'xi.char'"),
    (WOOD, "T,char (%)\n300,1\n", "row 1, column 2.*wrong dimension"),
    (WOOD, "T,char\n300,some\n", "row 2, column 2.*not a number"),
    (WOOD, 'T,char\n300,"\x1b[2J\nx"\n', r"row 2, column 2.*\\x1b"),
    (WOOD, "T,char,xi.char\n300,1,1\n", "xi.char is given twice"),
    (f"{WOOD} --temperatures 300:400:10", "T,char\n300,1\n", "T is given twice"),
    (f"{WOOD} --column 'T=T_C'", "T_C,char\n300,1\n", "'C' may be its unit.*--units"),
    (f"{WOOD} --column 'char=c (x)'", "T,c (x)\n300,1\n", "'x' may be its unit.*--units"),
    (f"{GAS} --column p=P", "P (psig)\n50\n", "'psig' is a gauge pressure"),
    (f"{GAS} --column p=P_psig", "P_psig\n50\n", "'psig' may be its unit"),
    (f"{FIT} --column 'conductivity=k W/mX'", "T,k W/mX\n300,1\n", "may be its unit"),
    (WOOD, "300,1\n", "no header.*--names"),
    (f"{WOOD} --header top", "T\n300\n", "--header takes rows"),
    (f"{WOOD} --units T=C K", "T,char\n300,1\n", "NAME=UNIT throughout"),
    ("eval wood.yaml --set T=300 char=1 --rows 2:", "", "--rows is about a table"),
    (f"{WOOD} --fractions mass", "T,char\n300,1\n", "--fractions is for gases"),
    ("eval wood.yaml cells.csv -p densty", "", "Did you mean 'density'"),
    ("eval wood.yaml cells.csv --keep nothing", "", "Unknown column 'nothing'"),
    ("eval wood.yaml cells.csv --root vapor", "", "--root is for gases"),
    ("eval wood.yaml cells.csv --eos srk", "", "--eos"),
    ("eval wood.yaml cells.csv --digits 0", "", "whole number"),
    ("eval wood.yaml cells.csv --replace char.density.value=-1", "", "density"),
    ("eval wood.yaml --set T=1bar char=1", "", "cannot be converted to K"),
    ("eval wood.yaml --set T=300,5 char=1", "", "expected a number"),
    ("eval wood.yaml --set T char=1", "", "NAME=VALUE"),
    ("eval wood.yaml --set char=1 --temperatures 300:400", "", "START:STOP:STEP"),
    ("eval wood.yaml --set char=1 --temperatures 400:300:10", "", "must rise"),
    ("eval wood.yaml --set char=1 --temperatures 20:100C:10", "", "both ends a unit"),
    ("eval wood.yaml --set char=1 --temperatures 1:1e9:1e-9", "", "larger ones"),
    ("eval wood.yaml cells.csv -o cells.csv", "", "overwrite the input"),
    ("eval wood.yaml cells.csv -o ./link.csv", "", "overwrite the input cells.csv"),
    ("eval wood.yaml cells.csv -o wood.yaml", "", "overwrite the input"),
    ("eval wood.yaml cells.csv -o a.png --plot a.png", "", "its own file"),
    ("eval wood.yaml cells.csv -o nowhere/out.csv", "", "folder does not exist"),
    ("eval wood.yaml cells.csv -o out.xlsx", "", "out.csv"),
    ("eval wood.yaml cells.csv --plot out.doc", "", r"\.png"),
    ("eval gas.yaml --set T=300 A=1", "", r"one of the pairs \(T, p\)"),
    ("eval gas.yaml --set T=300 p=1e5 X.A=1 Y.CH2(S)=1", "", "as X and as Y"),
    ("eval gas.yaml --set T=300 p=1e5 A=1 -p viscosity", "", "viscosity"),
    ("eval liquid.yaml table.csv", "T,thin (vol%)\n300,100\n", "volume fractions"),
    ("eval liquid:water+ cells.csv", "", "Join the compounds"),
    ("eval liquid:water cells.csv --eos srk", "", "takes no --eos"),
    ("fit wood.yaml cells.csv", "", "--free PATH"),
    (FIT, "T\n300\n", "no measurements"),
    (FIT, "T,k\n300,1\n", "Unknown column 'k'.*--column"),
    (FIT, "T,conductivity (W/m2/K)\n300,1\n", "wrong dimension"),
    (FIT, "T,conductivity,conductivity_std\n300,1,0\n", "row 2, the sigma"),
    (FIT, "T,conductivity,density_std\n300,1,1\n", "not a measured property"),
    (f"{FIT} --sigma 1", "T,conductivity,density\n300,1,1\n", "Say which"),
    (f"{FIT}=0.5", "T,conductivity\n300,1\n", "PATH=LOW:HIGH"),
    (f"{FIT} -o wood.yaml", "T,conductivity\n300,1\n", "overwrite the input"),
]


@pytest.mark.parametrize(("command", "table", "message"), MISTAKES)
def test_one_clear_line(jaxmix, command, table, message):
    Path("link.csv").symlink_to("cells.csv")
    Path("table.csv").write_text(table)
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, out, err = jaxmix(command)
    assert status in (1, 2)
    assert out == ""
    assert re.fullmatch(rf"jaxmix: error: .*{message}.*\n", err)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_appending_to_the_input_is_refused(jaxmix, monkeypatch):
    with open("cells.csv", "a") as file, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", file)
        assert "goes to the input cells.csv" in jaxmix("eval wood.yaml cells.csv").err


def test_names_that_differ_only_by_case_stay_distinct():
    vocabulary = Vocabulary({"p": Quantity("Pa"), "Y": Quantity("-", 1)}, ["CO", "Co", "P", "p"])
    assert [vocabulary.get(name).entry for name in ("CO", "Co", "P", "Y.p")] == [
        (0,),
        (1,),
        (2,),
        (3,),
    ]
    assert vocabulary.get("p") == vocabulary.get("PRESSURE") == Field("p")
    with pytest.raises(JaxmixError, match="CO, Co"):
        vocabulary.get("co")


@pytest.mark.parametrize("command", ["", "--version", "eval --help", "fit --help", "show --help"])
def test_help(jaxmix, command):
    status, out, _ = jaxmix(command)
    assert status == 0
    assert "jaxmix" in out


def test_a_missing_extra_is_named_before_any_work(jaxmix, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    status, out, err = jaxmix("eval wood.yaml cells.csv --plot k.png")
    assert (status, out) == (1, "")
    assert "'plot' extra" in err


@pytest.mark.skipif(os.name != "posix", reason="needs /dev/stdin")
def test_a_pipeline_with_the_core_dependencies_alone(jaxmix):
    """In a new process, so that float64 is the command's doing. The reader stops early."""
    program = (
        "import runpy, sys\n"
        "extras = 'matplotlib pandas openpyxl cantera chemicals'.split()\n"
        "sys.modules.update(dict.fromkeys(extras))\n"
        "runpy.run_module('jaxmix', run_name='__main__')"
    )
    command = [sys.executable, "-c", program, "eval", "wood.yaml", "-", "-p", "conductivity"]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(
        [*command, "--temperatures", "300:900:0.01"], text=True, **pipes
    ) as process:
        process.stdin.write("virgin [g/L]\n400\n")
        process.stdin.close()
        _, first = process.stdout.readline(), process.stdout.readline()
        process.stdout.close()
        assert process.stderr.read() == ""
    assert float(first.split(",")[-1]) == pytest.approx(0.1, rel=1e-15)
    assert process.returncode == 141
