"""Every Python block of the README and the manual runs, and so do those that were released.

Each state in the present manual passes its check, unless a comment on its line says that it fails.
"""

import contextlib
import re
import sys
import warnings
from pathlib import Path
from unittest import mock

import matplotlib
import matplotlib.pyplot as plt
import pytest

from jaxmix import JaxmixWarning
from jaxmix._core.leaves import is_traced
from jaxmix._engine.state import AbstractState

ROOT = Path(__file__).resolve().parents[1]
BLOCK = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)
PAGES = {
    str(page.relative_to(ROOT)): BLOCK.findall(page.read_text(encoding="utf-8"))
    for page in [
        ROOT / "README.md",
        *sorted(ROOT.glob("docs/*.md")),
        *sorted(ROOT.glob("tests/release/manual/*.md")),
    ]
}

pytestmark = pytest.mark.end_to_end


@contextlib.contextmanager
def states_made_in(page):
    """The last concrete state that each line of the page has made with `at`."""
    states, check = {}, AbstractState.__check_init__

    def record(state):
        frame = sys._getframe(1)
        while frame.f_globals["__name__"].startswith(("jaxmix.", "equinox")):
            frame = frame.f_back
        is_concrete = not is_traced(state) and frame.f_code.co_name == "<module>"
        if frame.f_code.co_filename == page and is_concrete:
            states[frame.f_lineno] = state
        check(state)

    with mock.patch.object(AbstractState, "__check_init__", record):
        yield states


@pytest.mark.parametrize("page", [name for name, blocks in PAGES.items() if blocks])
def test_page_runs(page, tmp_path, monkeypatch):
    matplotlib.use("Agg")
    monkeypatch.chdir(tmp_path)
    if page.startswith("tests"):  # a program still works if it is now warned
        warnings.simplefilter("ignore", JaxmixWarning)
    namespace = {"__name__": "page"}
    for block in PAGES[page]:
        with states_made_in(page) as states:
            exec(compile(block, page, "exec"), namespace)
        for line, state in states.items():
            text = block.splitlines()[line - 1]
            if not page.startswith("tests") and "fail" not in text.partition("#")[2]:
                report = state.check()
                assert report, f"{text}\n{report}"
    plt.close("all")
    assert "jm" in namespace
