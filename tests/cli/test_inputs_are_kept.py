"""No command replaces a file that it reads, by whatever route it comes to read it."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from jaxmix.io.atomic import rehearsing, replacing

FILES = {
    "main.fds": "&CATF OTHER_FILES='mats.fds' /\n",
    "mats.fds": "&MATL ID='M', DENSITY=500., CONDUCTIVITY=0.2, SPECIFIC_HEAT=1.5 /\n",
    "k.csv": "T,conductivity\n300,0.2\n400,0.3\n",
    "chem.inp": "ELEMENTS O END\nSPECIES O2 END\n",
    "therm.data": "THERMO\nEND\n",
    "mechanism.yaml": (
        "phases:\n- {name: gas, thermo: ideal-gas, species: [{more.yaml/species: all}]}\n"
    ),
    "more.yaml": "species: []\n",
}
FIT = "fit main.fds k.csv --free M.conductivity.value"


def contents():
    return {path: path.read_bytes() for path in Path().iterdir()}


@pytest.fixture
def before(jaxmix):
    for name, text in FILES.items():
        Path(name).write_text(text)
    Path("soft.png").symlink_to("mats.fds")
    os.link("mats.fds", "hard.fds")
    return contents()


@pytest.mark.parametrize(
    ("command", "read"),
    [
        ("convert main.fds mats.fds", "mats.fds"),
        ("convert main.fds hard.fds", "mats.fds"),
        ("convert pmma mats.fds --template main.fds", "mats.fds"),
        (f"{FIT} -o mats.fds", "mats.fds"),
        (f"{FIT} -o k.csv", "k.csv"),
        (f"{FIT} --plot soft.png", "mats.fds"),
        ("eval main.fds --set T=300 -o mats.fds", "mats.fds"),
        ("eval main.fds --set T=300 --plot soft.png", "mats.fds"),
        ("convert chem.inp therm.data --thermo therm.data", "therm.data"),
        ("convert mechanism.yaml more.yaml", "more.yaml"),
    ],
)
def test_an_input_is_never_replaced(jaxmix, before, command, read):
    if read in ("therm.data", "more.yaml"):
        pytest.importorskip("cantera")
    status, out, err = jaxmix(command)
    assert (status, out) == (1, "")
    assert "would overwrite the input" in err and f"{read}. Send" in err
    assert contents() == before


@pytest.mark.parametrize("command", ["show main.fds", "convert main.fds new.yaml"])
def test_nothing_is_appended_to_a_pasted_file(jaxmix, before, monkeypatch, command):
    with open("mats.fds", "a") as file, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", file)
        assert "Standard output goes to the input" in jaxmix(command).err
    assert contents() == before


def test_a_rehearsal_changes_nothing(before):
    for name in ("k.csv", "new.csv"):
        with rehearsing(), replacing(name) as file:
            file.write("lost")
    assert contents() == before


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_a_process_that_is_terminated_leaves_no_draft(before):
    program = (
        "import signal\n"
        "from jaxmix.io.atomic import replacing\n"
        "with replacing('k.csv'):\n"
        "    signal.raise_signal(signal.SIGTERM)"
    )
    assert subprocess.run([sys.executable, "-c", program]).returncode == -signal.SIGTERM
    assert contents() == before
