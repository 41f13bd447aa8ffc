"""A user's own equation of state, against van der Waals' closed forms and against `thermo`."""

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest
import thermo
from CoolProp.CoolProp import PropsSI

import jaxmix as jm
from tests.gas.support import CP, CRITICAL, MOLAR_MASS, assert_close, random_states

R = 8.31446261815324
T_C, P_C, OMEGA = CRITICAL.T
A, B = 27 * (R * T_C) ** 2 / (64 * P_C), R * T_C / (8 * P_C)
SPECIES = [
    jm.Species(name, molar_mass=M, heat_capacity=cp)
    for name, M, cp in zip(("CO2", "CH4", "N2"), MOLAR_MASS, CP, strict=True)
]
T, P, X = random_states(3, T=(120, 900), p=(1e4, 5e7), cells=200)
T[:100] = np.linspace(110, 300, 100)  # many of these have three roots


class VanDerWaals(jm.AbstractEquationOfState):
    a: jax.Array
    b: jax.Array

    def least_volume(self, n):
        return n @ self.b

    def helmholtz(self, T, V, n):
        repulsion = -n.sum() * R * T * jnp.log1p(-self.least_volume(n) / V)
        return repulsion - (n @ jnp.sqrt(self.a)) ** 2 / V


class Virial(jm.AbstractEquationOfState):
    """Z = 1 + B / v, which has no core and, with B < 0, no state above some pressure."""

    B: float
    power: int = eqx.field(static=True, default=2)
    offset: float = 0.0

    def least_volume(self, n):
        return 0.0

    def helmholtz(self, T, V, n):
        return R * T * (self.B * n.sum() ** self.power / V + self.offset * n.sum())


EQUATION = VanDerWaals(jnp.asarray(A), jnp.asarray(B))
GAS = jm.GasMixture(SPECIES, eos=EQUATION)
STATE = ("p", "density", "internal_energy", "enthalpy", "entropy")


@pytest.fixture(scope="module")
def values():
    return jax.device_get(GAS.at(T=T, p=P, X=X).get(*STATE, "cp", "fugacity_coefficients", "Y"))


def test_agrees_with_thermo(values):
    constants = {"Tcs": T_C.tolist(), "Pcs": P_C.tolist(), "omegas": OMEGA.tolist()}
    rows, phases = [], set()
    for t, p, x in zip(T, P, X, strict=True):
        state = thermo.VDWMIX(**constants, zs=x.tolist(), T=t, P=p)
        side = state.more_stable_phase
        phases.add((state.phase, side))
        rows.append([getattr(state, f"{key}_{side}") for key in ("V", "H_dep", "Cp_dep", "phis")])
    assert {("l/g", "l"), ("l/g", "g")} <= phases
    (v, H, Cp, phis), M = map(np.array, zip(*rows, strict=True)), X @ MOLAR_MASS
    assert_close(values["density"], M / v, 1e-10)
    assert_close(values["enthalpy"], values["Y"] @ CP * (T - 298.15) + H / M, 1e-9)
    assert_close(values["cp"], values["Y"] @ CP + Cp / M, 1e-9)
    assert_close(values["fugacity_coefficients"], phis, 1e-9)


@pytest.mark.parametrize(
    "pair", [("internal_energy", "density"), ("enthalpy", "p"), ("entropy", "p"), ("density", "p")]
)
def test_every_pair(values, pair):
    assert_close(GAS.at(X=X, **{name: values[name] for name in pair}).T, T, 1e-9)


def test_saturation_and_its_slope():
    t = T_C[0] * np.array([0.3, 0.6, 0.9, 0.9999, 1.01])
    (p, liquid, vapor), (slope, _, _) = jax.jvp(
        lambda t: EQUATION.saturation(t, [1.0, 0, 0]), (t,), (np.ones(5),)
    )
    assert p[2] / P_C[0] == pytest.approx(0.646998, rel=1e-6)
    assert np.isnan([p[4], liquid[4], vapor[4]]).all()
    t, p, liquid, vapor, slope = (np.asarray(x[:4]) for x in (t, p, liquid, vapor, slope))
    entropy = R * np.log((vapor - B[0]) / (liquid - B[0]))
    assert (vapor > 1.03 * liquid).all()
    assert_close(p * (vapor - liquid), t * entropy + A[0] / vapor - A[0] / liquid, 1e-8)  # Maxwell
    assert_close(slope, entropy / (vapor - liquid), 1e-7)  # Clapeyron


def test_check_finds_two_phases():
    # At 0.9 T_c the saturated densities are 0.4257 and 1.6573 times the critical one.
    reduced = np.array([0.42, 0.43, 1.0, 1.65, 1.66, 3.1, 0.3, 1.5])
    x = np.array([[1.0, 0, 0]] * 6 + [[0.5, 0, 0.5]] * 2)
    t = np.array([0.9 * T_C[0]] * 6 + [180.0, 400.0])
    report = GAS.at(T=t, density=reduced * (x @ MOLAR_MASS) / (3 * x @ B), X=x).check()
    assert report.failed.tolist() == [False, True, True, True, False, True, True, False]
    assert np.flatnonzero(report.reasons["the density is beyond close packing"]).tolist() == [5]
    assert "jm.Fluid" in str(report)


def test_second_derivatives_in_a_parameter():
    def density(b):
        return jm.replace(GAS, {"eos.b[CO2]": b * 1e-5}).at(T=250.0, p=1e7, X=[1, 0, 0]).density

    def exact(b):
        roots = np.roots([1e7, -(1e7 * b * 1e-5 + R * 250), A[0], -A[0] * b * 1e-5])
        return MOLAR_MASS[0] / roots[abs(roots.imag) < 1e-12].real.min()

    bend = (exact(4.301) - 2 * exact(4.3) + exact(4.299)) / 1e-6
    assert jax.jit(jax.hessian(density))(4.3) == pytest.approx(bend, rel=1e-5)


def test_float32(values):
    density = GAS.at(T=np.float32(T), p=np.float32(P), X=np.float32(X)).density
    assert density.dtype == np.float32
    assert_close(density, values["density"], 2e-5)


def test_an_equation_with_no_core():
    gas = jm.GasMixture(SPECIES[:1], eos=Virial(-1e-4))
    assert "eos.B" in jm.parameters(gas)
    p = np.array([1.0, 1e5, 6.2e6, 6.3e6])
    found = gas.at(T=300.0, p=p).compressibility
    assert_close(found[:3], (1 + np.sqrt(1 - 4e-4 * p[:3] / (R * 300))) / 2, 1e-10)
    assert np.isnan(found[3])


def test_check_knows_a_function_that_is_not_a_residual_in_joules():
    gas = jm.GasMixture(SPECIES[:1], eos=Virial(-1e-4, power=1, offset=1.0))
    text = str(gas.at(T=300.0, density=10.0).check())
    assert "does not double" in text
    assert "does not vanish" in text


class Corrected(jm.AbstractEquationOfState):
    base: VanDerWaals
    network: eqx.nn.MLP

    def least_volume(self, n):
        return self.base.least_volume(n)

    def helmholtz(self, T, V, n):
        packing = self.least_volume(n) / V
        correction = packing * self.network(jnp.stack([4 * packing - 1, 800 / T - 2]))
        return self.base.helmholtz(T, V, n) + n.sum() * R * T * correction


@pytest.mark.filterwarnings("ignore::jaxmix.JaxmixWarning")  # a network's weights are not unique
def test_a_neural_correction_is_fitted_to_carbon_dioxide():
    network = eqx.nn.MLP(2, "scalar", 5, 1, jnp.tanh, key=jax.random.key(0))
    base = VanDerWaals(jnp.asarray(A[:1]), jnp.asarray(B[:1]))
    gas = jm.GasMixture(SPECIES[:1], eos=Corrected(base, network))
    t, density = np.random.default_rng(0).uniform([330, 10], [600, 600], (120, 2)).T
    Z = PropsSI("Z", "T", t, "D", density, "CO2")

    def predict(gas, cells):
        return gas.at(**cells).compressibility

    cells = {"T": t[:80], "density": density[:80]}
    fitted = jm.fit(gas, predict, Z[:80], args=(cells,), free="eos.network.*").model
    p = PropsSI("P", "T", t[80:], "D", density[80:], "CO2")
    v = MOLAR_MASS[0] / density[80:]
    assert abs((R * t[80:] / (v - B[0]) - A[0] / v**2) / p - 1).max() > 0.15
    assert_close(fitted.at(T=t[80:], p=p).density, density[80:], 0.01)


def test_mistakes_are_named(tmp_path):
    with pytest.raises(jm.JaxmixError, match="an instance of a subclass"):
        jm.GasMixture(SPECIES, eos=VanDerWaals)
    with pytest.raises(jm.JaxmixError, match="each of the 2 species"):
        jm.GasMixture(SPECIES[:2], eos=EQUATION)
    with pytest.raises(jm.JaxmixError, match=r"one number .* shape \(3,\)"):
        jm.GasMixture(SPECIES, eos=Virial(jnp.ones(3)))
    with pytest.raises(jm.JaxmixError, match="kij is for the cubics"):
        jm.GasMixture(SPECIES, eos=EQUATION, kij={("CO2", "N2"): 0.1})
    with pytest.raises(jm.JaxmixError, match="subset cannot cut down"):
        GAS.subset(["CO2"])
    with pytest.raises(jm.JaxmixError, match="eos: A file cannot hold your own VanDerWaals"):
        jm.save(GAS, tmp_path / "gas.yaml")
