"""Lewis numbers, multicomponent diffusion, and the transport model that a file asks for."""

import csv

import cantera as ct
import equinox as eqx
import jax
import numpy as np
import pytest

import jaxmix as jm
from tests.gas.support import assert_close, cantera_states, load, random_states

NAME = "multicomponent_diffusivities"


def sparse_states(count):
    """Random cells, then ones that lack every other species, and a pure one."""
    T, p, Y = random_states(count)
    Y[::3, ::2] = 0
    Y[1] = np.eye(count)[3]
    return T, p, Y / Y.sum(-1, keepdims=True)


@pytest.mark.parametrize("file", ["h2o2.yaml", "gri30.yaml"])
def test_multicomponent_diffusivities_and_lewis_numbers_agree_with_cantera(file):
    gas = load(file)
    T, p, Y = sparse_states(len(gas.names))
    found = gas.at(T=T, p=p, Y=Y).get(NAME, "lewis_numbers")
    states = cantera_states(ct.Solution(file, transport_model="multicomponent"), T, p, Y)
    assert_close(found[NAME], states.multi_diff_coeffs, 1e-8)
    states, mixed = cantera_states(ct.Solution(file), T[2:], p[2:], Y[2:]), slice(2, None)
    heat = states.thermal_conductivity / (states.density * states.cp)
    assert_close(found["lewis_numbers"][mixed], heat[:, None] / states.mix_diff_coeffs, 1e-8)


def test_multicomponent_slopes_where_species_are_absent():
    names = ("H2", "O2", "N2")
    gas, whole = load("h2o2.yaml", species=names), ct.Solution("h2o2.yaml")
    species = [whole.species(name) for name in names]
    solution = ct.Solution(thermo="ideal-gas", species=species, transport_model="multicomponent")

    def theirs(X):
        solution.TPX = 900.0, 1e5, X
        return solution.multi_diff_coeffs

    def ours(X):
        return getattr(gas.at(T=900.0, p=1e5, X=X), NAME)

    slopes = jax.jit(lambda X: (jax.jacfwd(ours)(X), jax.hessian(lambda x: ours(x).sum())(X)))
    for X, step in ((np.array([0, 0.3, 0.7]), 1e-7), (np.array([0, 0, 1.0]), 1e-7)):
        first, second = slopes(X)
        differences = [(theirs(X + h) - theirs(X)) / step for h in step * np.eye(3)]
        np.testing.assert_allclose(np.moveaxis(first, -1, 0), differences, 1e-4, atol=1e-9)
        assert np.isfinite(second).all()


def test_multicomponent_diffusivities_in_float32_chunks(small_chunks):
    T, p, Y = sparse_states(10)
    single = [x.astype("float32") for x in (T, p, Y)]
    found = getattr(load("h2o2.yaml").at(**dict(zip("TpY", single, strict=True))), NAME)
    states = cantera_states(ct.Solution("h2o2.yaml", transport_model="multicomponent"), T, p, Y)
    assert found.dtype == "float32"
    assert_close(found, states.multi_diff_coeffs, 1e-3)


def asking_for(model, folder):
    file = folder / "gas.yaml"
    file.write_text(
        "phases:\n- name: gas\n  thermo: ideal-gas\n  species: [{h2o2.yaml/species: [H2, N2]}]\n"
        f"  transport: {model}\n"
    )
    return file


def test_a_file_with_unity_lewis_numbers_is_followed(tmp_path):
    file = asking_for("unity-Lewis-number", tmp_path)
    gas, solution = jm.load_gas(file), ct.Solution(file)
    solution.TPX = 600.0, 1e5, [0.3, 0.7]
    found = gas.at(T=600.0, p=1e5, X=[0.3, 0.7]).get(
        "diffusivities", "diffusivities_mass", "thermal_diffusion", "lewis_numbers"
    )
    assert_close(found["diffusivities"], solution.mix_diff_coeffs, 1e-10)
    assert_close(found["diffusivities_mass"], solution.mix_diff_coeffs_mass, 1e-10)
    assert_close(found["lewis_numbers"], [1, 1], 1e-14)
    assert not found["thermal_diffusion"].any()
    jm.save(gas, tmp_path / "saved.yaml")
    assert eqx.tree_equal(jm.load_gas(tmp_path / "saved.yaml"), gas)
    assert jm.load_gas(file, transport_model="fits").transport_model == "fits"


@pytest.mark.parametrize(
    ("model", "words"),
    [("multicomponent", NAME), ("mixture-averaged-CK", "CHEMKIN"), ("ionized-gas", "neutral")],
)
def test_a_transport_model_that_is_not_followed_is_named(tmp_path, model, words):
    file = asking_for(model, tmp_path)
    with pytest.warns(jm.JaxmixWarning, match=f"asks for {model} transport.*{words}"):
        jm.load_gas(file)
    assert jm.load_gas(file, transport_model="fits").names == ("H2", "N2")


def test_a_no_break_space_in_a_yaml_file_is_a_space(tmp_path):
    file = asking_for("mixture-averaged", tmp_path)
    file.write_text(file.read_text().replace("thermo: ", "thermo:\xa0"), encoding="utf-8")
    assert jm.load_gas(file).names == ("H2", "N2")


@pytest.mark.parametrize("text", ["", " \n\n", "! only a remark\n"])
@pytest.mark.parametrize("role", ["mechanism", "thermo", "transport"])
def test_an_empty_chemkin_file_is_said_to_be_empty(tmp_path, data, role, text):
    folder, empty = data / "chemkin" / "LiDryer", tmp_path / "nothing.dat"
    empty.write_text(text)
    names = {"mechanism": "mechanism.inp", "thermo": "therm.dat", "transport": "tran.dat"}
    files = {key: folder / name for key, name in names.items()} | {role: empty}
    with pytest.raises(jm.JaxmixError, match=r"nothing\.dat is empty"):
        jm.load_gas(files.pop("mechanism"), **files)


def errors_of_diffusion(gas, names, file):
    """Each pair's relative errors from Marrero and Mason's fits, within 280 to 2,000 K."""
    T, X = np.geomspace(280, 2000, 15), np.full(len(gas.names), 1 / len(gas.names))
    D, errors = np.asarray(gas.at(T=T, p=101325.0, X=X).binary_diffusivities), {}
    with file.open(encoding="utf-8") as lines:
        for first, second, *numbers, _ in list(csv.reader(lines))[1:]:
            if first in names and second in names:
                A, s, phi, S, S2, lowest, highest = map(float, numbers)
                divisor = np.log(phi / T) ** 2 if phi else 1
                measured = 1e-4 * A * T**s * np.exp(-S / T - S2 / T**2) / divisor
                j, k = (gas.names.index(names[one]) for one in (first, second))
                own = (D[:, j, k] / measured - 1)[(T >= lowest) & (T <= highest)]
                errors.setdefault(f"{first}-{second}", []).extend(own)
    return errors


STABLE = ("Ar", "H2", "N2", "O2", "CO", "CO2", "CH4", "H2O", "N2O", "C3H8")


@pytest.mark.parametrize("source", ["GRI-3.0", "by name", "by name, kinetic theory"])
def test_binary_diffusivities_against_measurements(data, source):
    if source == "GRI-3.0":
        gas, names = load("gri30.yaml"), {one: one.upper() for one in (*STABLE, "H", "O", "N")}
    else:
        names = {one: one for one in (*STABLE, "He", "Ne")}
        model = "fits" if source == "by name" else "kinetic-theory"
        gas = jm.GasMixture.from_names(list(names), transport_model=model)
    errors = errors_of_diffusion(gas, names, data / "mixing" / "gas_diffusion.csv")
    typical = {pair: 100 * np.median(own) for pair, own in errors.items()}
    worst = sorted(typical, key=lambda pair: -abs(typical[pair]))[:4]
    median, high = 100 * np.percentile(np.abs(np.concatenate([*errors.values()])), [50, 90])
    print(f"\n{source}: {len(errors)} pairs, median {median:.1f} %, 90th percentile {high:.1f} %;")
    print(", ".join(f"{pair} {typical[pair]:+.0f} %" for pair in worst))
    assert len(errors) > 25
    assert median < 7
    assert high < 20
