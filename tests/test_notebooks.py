"""The notebooks run from an empty folder, and are committed ready to read."""

import json
import re
import tempfile
from pathlib import Path

import nbclient
import nbformat
import pytest
from jupyter_client import AsyncKernelManager

NOTEBOOKS = sorted((Path(__file__).parent.parent / "notebooks").glob("*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", ())]


def figures(notebook):
    return sum("image/png" in output.get("data", {}) for output in outputs(notebook))


def complaints(notebook):
    return [output.text for output in outputs(notebook) if output.get("name") == "stderr"]


def test_all_five_are_found():
    assert len(NOTEBOOKS) == 5


@each_notebook
def test_is_committed_with_its_plots(path):
    notebook = nbformat.read(path, 4)
    assert all(cell.execution_count for cell in notebook.cells if cell.cell_type == "code")
    assert figures(notebook)
    assert not complaints(notebook)
    assert "site-packages" not in json.dumps(notebook)


@pytest.mark.end_to_end
@each_notebook
def test_runs(path, tmp_path, monkeypatch, request):
    if "JAXMIX_DATA" in path.read_text(encoding="utf-8"):
        monkeypatch.setenv("JAXMIX_DATA", str(request.getfixturevalue("data").resolve()))
    monkeypatch.delenv("MPLBACKEND", raising=False)  # the kernel then draws inline
    notebook = nbformat.read(path, 4)
    committed = figures(notebook)
    # The kernel talks over socket files, whose paths must be short, and so opens no port.
    with tempfile.TemporaryDirectory() as folder:
        kernel = AsyncKernelManager(transport="ipc", ip=str(Path(folder, "kernel")))
        client = nbclient.NotebookClient(notebook, km=kernel, timeout=300)
        client.execute(cwd=str(tmp_path), cleanup_kc=True)
    assert figures(notebook) == committed
    assert not [text for text in complaints(notebook) if "Warning" in text]
    if path.stem == "5_kinetics":
        printed = "".join(output.get("text", "") for output in outputs(notebook))
        errors = re.findall(r"fitted: RMS error in mass fraction (\S+)", printed)
        assert [float(error) <= 0.012 for error in errors] == [True, True]
