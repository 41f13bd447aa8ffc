"""What each release offered. A later one may add to it, and never takes anything away."""

import json
from pathlib import Path

import pytest

from tests.release import surface


@pytest.fixture(params=["51de1e3", "88c3465"], ids=["0.1", "0.2"])
def released(request):
    return json.loads(Path(__file__).with_name(f"{request.param}.json").read_text(encoding="utf-8"))


def breaks(old, new):
    """Whether some call that the old arguments took would now fail or mean something else."""
    by_position = [argument for argument in old if not argument.startswith("*")]
    for before, after in zip(by_position, [*new, *[""] * len(old)], strict=False):
        if before != after and before != after.partition("=")[0]:
            return True
    by_name = {argument.lstrip("*/") for argument in new}
    required = {name for name in new if "=" not in name and not name.startswith(("**", "..."))}
    return not {argument.lstrip("*/") for argument in old} <= by_name | {
        name.partition("=")[0] for name in by_name
    } or not required <= set(old)


@pytest.mark.parametrize(
    ("new", "expected"),
    [
        (["a", "b=1", "*c=2", "*d=3"], False),
        (["a=0", "b=1", "c=2"], False),
        (["b=1", "a", "*c=2"], True),
        (["a", "b=5", "*c=2"], True),
        (["a", "b=1"], True),
        (["a", "*b=1", "*c=2"], True),
        (["a", "b=1", "*c=2", "*d"], True),
    ],
)
def test_what_counts_as_a_break(new, expected):
    assert breaks(["a", "b=1", "*c=2"], new) == expected


def test_names_and_arguments(released):
    now = surface.names()
    assert released["names"].keys() - now.keys() == set()
    called = {name: old for name, old in released["names"].items() if old is not None}
    assert {name: now[name] for name, old in called.items() if breaks(old, now[name])} == {}


def test_command_line_flags(released):
    now = surface.flags(released["flags"])
    for command, flags in released["flags"].items():
        assert flags.items() - now[command].items() == set()


@pytest.mark.filterwarnings("ignore::jaxmix.JaxmixWarning")
def test_parameter_paths(released):
    now = surface.paths()
    for model, paths in released["paths"].items():
        assert set(paths) - set(now[model]) == set()
