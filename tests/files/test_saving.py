import os
import stat

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest
import yaml
from ruamel.yaml import YAML

import jaxmix as jm
from jaxmix import laws
from jaxmix.io.atomic import replacing
from jaxmix.io.models import load_model
from tests.files.support import VERSION_1, assert_identical, round_trip, written

KINDS = ["material", "gas", "liquid"]


def material(rule="parallel", **changes):
    properties = {"density": 380.0, "heat_capacity": 1500.0, "conductivity": 0.1} | changes
    return jm.Material([jm.Component.solid("wood", **properties)], rule)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("x64", [True, False])
def test_round_trip_in_either_precision(kind, x64, tmp_path):
    with jax.enable_x64(x64):
        model = load_model(VERSION_1 / f"{kind}.yaml")
        assert_identical(round_trip(model, tmp_path), model)
    assert "0.1000000" not in (tmp_path / "saved.yaml").read_text()
    widened = jax.tree.map(lambda leaf: np.asarray(leaf, np.float64), model)
    assert_identical(load_model(tmp_path / "saved.yaml"), widened)


def test_saving_with_float64_switched_off_loses_nothing(tmp_path):
    gas = jm.load_gas(VERSION_1 / "gas.yaml")
    with jax.enable_x64(False):
        jm.save(gas, tmp_path / "gas.yaml")
    assert_identical(jm.load_gas(tmp_path / "gas.yaml"), gas)


def test_a_float32_whose_shortest_decimal_rounds_twice(tmp_path):
    awkward = np.array([0x15AE43FD, 0x15AE43FE], np.uint32).view(np.float32)  # 7.038531e-26
    with jax.enable_x64(False):
        model = material(conductivity=laws.Polynomial(awkward))
        assert_identical(round_trip(model, tmp_path), model)


def test_a_mechanism_and_its_tables(tmp_path):
    gas = jm.load_gas("h2o2.yaml", eos="srk")
    assert_identical(round_trip(gas, tmp_path), gas)
    table = laws.Table(np.linspace(300, 3000, 271), np.sqrt(np.arange(1, 272)))
    tabled = jm.GasMixture([jm.Species("A", molar_mass=0.03, heat_capacity=table, enthalpy=table)])
    assert_identical(round_trip(tabled, tmp_path), tabled)


def test_models_from_names(tmp_path):
    for model in (
        jm.LiquidMixture.from_names(["water", "1,2-propanediol"]),
        jm.GasMixture.from_names(["CO2", "methane"], eos="peng-robinson"),
    ):
        assert_identical(round_trip(model, tmp_path), model)


def test_a_gas_of_many_species(tmp_path):
    count = 120
    fits = np.random.default_rng(0).normal(size=(count, count, 5))
    kij = fits[..., 0] + fits[..., 0].T
    species = [
        jm.Species(f"S{n}", molar_mass=0.03, heat_capacity=1e3, T_c=300, p_c=4e6, omega=0.1)
        for n in range(count)
    ]
    gas = jm.GasMixture(species, eos="srk", kij=kij, diffusion_fits=fits + fits.swapaxes(0, 1))
    assert_identical(round_trip(gas, tmp_path), gas)


@pytest.mark.parametrize("kind", KINDS)
def test_other_readers_of_yaml_agree(kind, tmp_path):
    jm.save(load_model(VERSION_1 / f"{kind}.yaml"), path := tmp_path / "saved.yaml")
    as_version_1_1 = yaml.safe_load(path.read_text())
    assert as_version_1_1 == YAML(typ="safe", pure=True).load(path)
    assert (as_version_1_1["jaxmix"], as_version_1_1["format_version"]) == (kind, 1)


def test_the_file_is_readable(tmp_path):
    model = material(jm.Rule("weighted", beta=0.3), heat_capacity=laws.Polynomial([100, 4e-5]))
    jm.save(model, path := tmp_path / "wood.yaml")
    lines = path.read_text().splitlines()
    assert "conductivity_rule: {weighted: {beta: 0.3}}" in lines
    assert "    density: 380.0" in lines
    assert "    heat_capacity: {polynomial: [100.0, 4.0e-05]}" in lines


class Mine(laws.Polynomial):
    pass


def stacked(model):
    return jax.tree.map(lambda leaf: np.stack([leaf, leaf]), model)


def stepped(model, value):
    return eqx.tree_at(lambda m: m.components[0].emissivity.value, model, np.array(value))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: material(conductivity=jnp.sqrt), r"wood\.conductivity: .*Python callable"),
        (lambda: material(density=Mine([1.0])), r"wood\.density: .*Python callable"),
        (
            lambda: material(density=abs, absorption=laws.Piecewise([400], [1, abs])),
            r"wood\.density, wood\.absorption\.laws\.1: ",
        ),
        (lambda: material(lambda v, k: v @ k), "conductivity_rule: .*Python callable"),
        (
            lambda: jm.GasMixture([jm.Species("A", molar_mass=0.03, heat_capacity=abs)]),
            r"A\.heat_capacity: .*Python callable",
        ),
        (lambda: jm.LiquidMixture([jm.Liquid("A", viscosity=abs)]), r"A\.viscosity: "),
        (lambda: stepped(material(), 1.01), r"emissivity of 'wood' must be in \[0, 1\]"),
        (lambda: stepped(material(), np.nan), r"See wood\.emissivity\.value"),
        (lambda: stacked(material()), "one valid model"),
        (lambda: stacked(jm.load_gas(VERSION_1 / "gas.yaml")), "one valid model"),
        (lambda: material(density=sum([laws.Constant(1)] * 60)), "limit of 100 levels"),
        (lambda: material().components[0], "but got a Component"),
    ],
)
def test_what_cannot_be_stored_is_refused_before_writing(build, message, tmp_path):
    path = written(tmp_path, "old")
    with pytest.raises(jm.JaxmixError, match=message):
        jm.save(build(), path)
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_saving_inside_jit_is_refused(tmp_path):
    with pytest.raises(jm.JaxmixError, match="inside jit"):
        jax.jit(lambda model: jm.save(model, tmp_path / "traced.yaml"))(material())


def test_a_full_disk_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    path = written(tmp_path, "old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(jm.JaxmixError, match="No space left"):
        jm.save(material(), path)
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_an_interruption_leaves_the_old_file_whole(tmp_path):
    path = written(tmp_path, "old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as file:
        file.write("half")
        raise KeyboardInterrupt
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_a_link_is_followed_and_permissions_are_kept(tmp_path):
    target, link = written(tmp_path, "old"), tmp_path / "link.yaml"
    target.chmod(0o640)
    link.symlink_to(target)
    jm.save(material(), link)
    assert link.is_symlink()
    assert jm.load_material(target).names == ("wood",)
    assert stat.S_IMODE(target.stat().st_mode) == 0o640


def test_a_path_that_cannot_be_written(tmp_path):
    with pytest.raises(jm.JaxmixError, match="folder does not exist"):
        jm.save(material(), tmp_path / "missing" / "wood.yaml")
    with pytest.raises(jm.JaxmixError, match="Cannot write"):
        jm.save(material(), tmp_path)
