"""Each limit, at its real size. benchmarks/model_files.py times the refusals."""

import pytest

import jaxmix as jm
from jaxmix.io.model_file import limits
from tests.files.support import SMALL, written

NESTED_ALIASES = "description:\n  - &a0 [1, 1]\n" + "".join(
    f"  - &a{n + 1} [*a{n}, *a{n}, *a{n}]\n" for n in range(40)
)
CHAINED_ALIASES = "description:\n  - &a0 1\n" + "".join(
    f"  - &a{n + 1} [*a{n}]\n" for n in range(limits.MOST_DEPTH)
)
ALIASED_BLOCK = f"description: [&rows {'1.0 ' * 100_000}, {'*rows, ' * 100}]\n"
TOO_MANY = limits.MOST_COMPONENTS + 1

PAST_A_LIMIT = {
    "nesting": (SMALL.replace("0.1", "[" * 100_000), "100 levels"),
    "nesting by aliases": (SMALL + CHAINED_ALIASES, "100 levels"),
    "aliases": (SMALL + NESTED_ALIASES, "500,000 values"),
    "aliases of a block": (SMALL + ALIASED_BLOCK, "500,000 values"),
    "values": (SMALL.replace("100, 4", "1," * limits.MOST_VALUES), "4,000,000 separate values"),
    "components": (SMALL + "  - name: a\n" * TOO_MANY, "limit of 20,000"),
    "components without names": (SMALL + "  - {}\n" * TOO_MANY, "limit of 20,000"),
    "JSON nesting": ('{"a":' * 101 + "1" + "}" * 101, "100 levels"),
    "JSON nesting past Python's": ('{"a":' + "[" * 100_000, "100 levels"),
    "JSON components": ('{"Composition": {"Number of Components": 1e12}}', "limit of 20,000"),
}


@pytest.mark.parametrize(("text", "message"), PAST_A_LIMIT.values(), ids=PAST_A_LIMIT)
def test_a_file_past_a_limit_is_refused(text, message, tmp_path):
    with pytest.raises(jm.JaxmixError, match=message):
        jm.load_material(written(tmp_path, text))


@pytest.mark.parametrize("loader", ["load_material", "load_gas", "load_liquid"])
def test_an_oversized_file_is_refused_unread(loader, tmp_path):
    with open(path := tmp_path / "large.yaml", "wb") as file:
        file.truncate(limits.MOST_BYTES + 1)
    with pytest.raises(jm.JaxmixError, match="512 MiB"):
        getattr(jm, loader)(path)


def test_nesting_up_to_the_limit_loads(tmp_path):
    text = SMALL.replace("0.1", "{sum: [" * 48 + "0.1" + "]}" * 48)
    parameters = jm.parameters(jm.load_material(written(tmp_path, text)))
    assert parameters["wood.conductivity" + ".terms.0" * 48 + ".value"] == 0.1


def test_save_writes_nothing_that_is_too_large_to_load(tmp_path, monkeypatch):
    pmma = jm.load_material("pmma")
    monkeypatch.setattr(limits, "MOST_BYTES", 100)
    with pytest.raises(jm.JaxmixError, match=r"Nothing was saved.*over the limit"):
        jm.save(pmma, tmp_path / "pmma.yaml")
    assert not list(tmp_path.iterdir())
