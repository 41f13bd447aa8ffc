"""The cubic equations: against `thermo`, PelePhysics' closed forms, and identities."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import thermo

import jaxmix as jm
from tests.gas.support import (
    CP,
    CRITICAL,
    CUBICS,
    KIJ,
    MOLAR_MASS,
    assert_close,
    load,
    random_states,
    ternary,
)

R = 8.31446261815324
T, P, Y = random_states(3, T=(120, 1400), p=(1e4, 5e7), cells=200)
T[:100] = np.linspace(110, 300, 100)  # many of these have three roots


@pytest.mark.parametrize(
    ("eos", "peer"),
    [("srk", thermo.SRKMIX), ("peng-robinson", thermo.PRMIX), ("redlich-kwong", thermo.RKMIX)],
)
def test_agrees_with_thermo(eos, peer):
    names = ("X", "compressibility", "enthalpy", "entropy", "cp", "fugacity_coefficients")
    real = jax.device_get(ternary(eos).at(T=T, p=P, Y=Y).get(*names))
    ideal = jax.device_get(ternary("ideal").at(T=T, p=P, Y=Y).get(*names))
    Tcs, Pcs, omegas = CRITICAL.T.tolist()
    rows, phases = [], set()
    for t, p, X in zip(T, P, real["X"], strict=True):
        state = peer(Tcs=Tcs, Pcs=Pcs, omegas=omegas, zs=X.tolist(), kijs=KIJ.tolist(), T=t, P=p)
        side = state.more_stable_phase
        phases.add((state.phase, side))
        keys = ("Z", "H_dep", "S_dep", "Cp_dep", "phis")
        rows.append([getattr(state, f"{key}_{side}") for key in keys])
    assert {("l/g", "l"), ("l/g", "g")} <= phases
    Z, H, S, Cp, phis = map(np.array, zip(*rows, strict=True))
    M = real["X"] @ MOLAR_MASS
    assert_close(real["compressibility"], Z, 1e-8)
    assert_close(real["fugacity_coefficients"], phis, 1e-8)
    for name, departure in {"enthalpy": H, "entropy": S, "cp": Cp}.items():
        assert_close((real[name] - ideal[name]) * M, departure, 1e-8)


def test_pele_closed_forms():
    gas = ternary("srk-pele", interacting=False)
    got = gas.at(T=T, p=P, Y=Y).get(
        *gas.at(T=T, p=P, Y=Y).cell_type.summary[:9],
        "cv",
        "internal_energy",
        "partial_enthalpies",
        "chemical_potentials",
        "dp_drho_e",
        "dp_de_rho",
    )
    Tc, pc, omega = CRITICAL.T
    t, tau, Rk = T[:, None], 1 / np.asarray(got["density"])[:, None], R / MOLAR_MASS
    f = 0.48508 + 1.5517 * omega - 0.151613 * omega**2
    root_a, bk = np.sqrt(0.42748 / pc) * Rk * Tc, 0.08664 * Rk * Tc / pc
    alpha = root_a * (1 + f * (1 - np.sqrt(t / Tc)))
    d_alpha = -root_a * f / (2 * np.sqrt(t * Tc))

    def mean(x):
        return (Y * x).sum(-1, keepdims=True)

    s0, s1, s2 = mean(alpha), mean(d_alpha), mean(-d_alpha / (2 * t))
    a, a_T, a_TT = s0**2, 2 * s0 * s1, 2 * (s1**2 + s0 * s2)
    a_Y, a_TY = 2 * alpha * s0, 2 * (d_alpha * s0 + alpha * s1)
    b, Rm = mean(bk), mean(Rk)
    free, far, K = tau - b, tau + b, np.log1p(b / tau) / b
    hk, sk = CP * (t - 298.15), CP * np.log(t / 298.15)
    p_T = Rm / free - a_T / (tau * far)
    p_tau = -Rm * t / free**2 + a * (2 * tau + b) / (tau * far) ** 2
    p_Y = Rk * t / free - a_Y / (tau * far) + (Rm * t / free**2 + a / (tau * far**2)) * bk
    h_tau = -(t * a_T - a) / (tau * far) + a / far**2 - Rm * t * b / free**2
    h_T = mean(CP) + t * a_TT * K - a_T / far + Rm * b / free
    h_Y = (
        hk
        + (t * a_TY - a_Y) * K
        - (t * a_T - a) * (K / b - 1 / (b * far)) * bk
        + a / far**2 * bk
        - a_Y / far
        + Rk * t * b / free
        + Rm * t * (1 / free + b / free**2) * bk
    )
    cv, cp = mean(CP) - Rm + t * a_TT * K, h_T - h_tau / p_tau * p_T
    expected = {
        "p": Rm * t / free - a / (tau * far),
        "cv": cv,
        "cp": cp,
        "internal_energy": mean(hk) - Rm * t + (t * a_T - a) * K,
        "enthalpy": mean(hk) + (t * a_T - a) * K + Rm * t * b / free - a / far,
        "sound_speed": np.sqrt(-cp / cv * tau**2 * p_tau),
        "partial_enthalpies": h_Y - h_tau / p_tau * p_Y,
        "chemical_potentials": hk
        - t * sk
        + Rk * t * np.log(Y * Rk * t / (free * 101325))
        + Rm * t * bk / free
        - K * a_Y
        + a * (K - 1 / far) * bk / b,
        "dp_drho_e": -(tau**2) * (p_tau - (a - t * a_T) / (tau * far) / cv * p_T),
        "dp_de_rho": p_T / cv,
    }
    for name, value in expected.items():
        assert_close(got[name], value.squeeze(), 1e-8)


@pytest.mark.parametrize("eos", ["ideal", *CUBICS])
def test_identities(eos):
    gas = ternary(eos)
    density = gas.at(T=T, p=P, Y=Y).density
    state = gas.at(T=T, density=density, Y=Y)
    names = ("p", "cp", "cv", "sound_speed", "enthalpy", "gibbs", "dp_drho_e", "dp_de_rho")
    got = state.get(*names, "partial_enthalpies", "chemical_potentials")
    slopes = state.jacobian("p", "internal_energy", "entropy")
    p, e, s = slopes.values()
    assert_close(got["p"], P, 1e-8)
    assert_close(got["cv"], e["T"], 1e-10)
    assert_close(got["cv"], T * s["T"], 1e-10)
    assert_close(-(density**2) * s["density"], p["T"], 1e-10)
    assert_close(got["cp"], T * (s["T"] - s["density"] * p["T"] / p["density"]), 1e-10)
    assert_close(got["sound_speed"] ** 2, p["density"] - p["T"] * s["density"] / s["T"], 1e-10)
    assert_close(
        got["sound_speed"] ** 2, got["dp_drho_e"] + P / density**2 * got["dp_de_rho"], 1e-8
    )
    assert_close((Y * got["partial_enthalpies"]).sum(-1), got["enthalpy"], 1e-8)
    assert_close((Y * got["chemical_potentials"]).sum(-1), got["gibbs"], 1e-8)


def test_phase_picks_the_outer_roots():
    peer = thermo.SRK(Tc=304.13, Pc=7.377e6, omega=0.224, T=280.0, P=4e6)
    for phase, volume in {"vapor": peer.V_g, "liquid": peer.V_l}.items():
        state = ternary("srk").at(T=np.array([280.0, 500.0]), p=4e6, Y=[1, 0, 0], phase=phase)
        single = thermo.SRK(Tc=304.13, Pc=7.377e6, omega=0.224, T=500.0, P=4e6).V_g
        assert_close(state.density, 0.04401 / np.array([volume, single]), 1e-10)


def redlich_kwong_file(folder, **coefficients):
    entries = "".join(
        f"- {{name: {name}, composition: {{H: 2}}, thermo: {{model: constant-cp, cp0: 29}},\n"
        f"   equation-of-state: {{model: Redlich-Kwong, a: {a!r}, b: {b!r}}}}}\n"
        for name, (a, b) in coefficients.items()
    )
    file = folder / "rk.yaml"
    file.write_text(
        "units: {quantity: mol}\nphases: [{name: gas, thermo: Redlich-Kwong, species: all}]\n"
        f"species:\n{entries}"
    )
    return file


def test_merging_unphysical_roots_and_a_species_with_no_a_or_b(tmp_path):
    file = redlich_kwong_file(tmp_path, H2=(0.14470695468544512, 1.8439567747927248e-5), G=(0, 0))
    t, p = 271.8109054527264, 19614005.835764904

    def density(gas, Y):
        return gas.at(T=t, p=p, Y=Y).density

    both = jax.jit(jax.vmap(jax.value_and_grad(density, (0, 1)), (None, 0)))
    value, slopes = both(jm.load_gas(file), jnp.eye(2))
    assert value[0] == pytest.approx(15.379, abs=5e-4)
    assert value[1] == pytest.approx(p * 0.002016 / (R * t), rel=1e-12)
    assert all(np.isfinite(leaf).all() for leaf in jax.tree.leaves(slopes))


def test_finite_where_soaves_alpha_vanishes():
    m = 0.480 + 1.574 * 0.037 - 0.176 * 0.037**2
    zero = 126.19 * (1 + 1 / m) ** 2
    t = zero * np.array([1 - 1e-9, 1, 1 + 1e-9])
    state = ternary("srk").at(T=t[:, None], p=1e7, Y=np.array([[0, 0, 1.0], [0.3, 0.3, 0.4]]))
    slopes = state.jacobian("density", "enthalpy", mode="reverse")
    assert all(np.isfinite(leaf).all() for leaf in jax.tree.leaves(slopes))
    b = (2 ** (1 / 3) - 1) / 3 * R * 126.19 / 3.396e6  # with a = 0, p (v - b) = R T
    assert_close(state.density[:, 0], 0.028014 / (R * t / 1e7 + b), 1e-12)


def test_gradient_in_kij_and_critical_constants_matches_finite_differences():
    gas = ternary("peng-robinson")

    @jax.jit
    def density(x):
        changes = {"kij[CO2,CH4]": x[0], "kij[CH4,CO2]": x[0], "T_c[CO2]": x[1], "omega[N2]": x[2]}
        return jm.replace(gas, changes).at(T=260.0, p=1.2e7, Y=[0.7, 0.2, 0.1]).density

    x = np.array([0.09, 304.0, 0.04])
    steps = np.diag([1e-6, 1e-4, 1e-5])
    expected = [(density(x + h) - density(x - h)) / (2 * h.sum()) for h in steps]
    np.testing.assert_allclose(jax.grad(density)(x), expected, rtol=1e-6)


def test_critical_constants_come_from_the_table_then_lennard_jones():
    gas = load("gri30.yaml", eos="srk-pele", species=("CO2", "OH"))
    assert "critical-properties" in gas.sources["CO2"]["critical constants"]
    assert "Lennard-Jones" in gas.sources["OH"]["critical constants"]
    # OH has ε/k = 80 K and σ = 2.75 Å; at its T_c, a is 5.55 ε σ³ and b is 0.855 σ³.
    t, v, size = 1.316 * 80, 1e-4, 6.02214076e23 * 2.75e-10**3
    a, b = 5.55 * R * 80 * size, 0.855 * size
    p = gas.at(T=t, density=0.017007 / v, Y={"OH": 1}).p
    assert p == pytest.approx(R * t / (v - b) - a / (v * (v + b)), rel=1e-10)


def test_volume_shift_translates_the_volume():
    shifted = jm.GasMixture(
        [
            jm.Species(
                "CO2",
                molar_mass=0.04401,
                heat_capacity=850.0,
                T_c=304.13,
                p_c=7.377e6,
                omega=0.224,
                volume_shift=3e-6,
            )
        ],
        eos="srk",
    )
    volume = thermo.SRK(Tc=304.13, Pc=7.377e6, omega=0.224, T=250.0, P=5e6).V_l - 3e-6
    assert_close(shifted.at(T=250.0, p=5e6, Y=[1.0]).density, 0.04401 / volume, 1e-10)
    assert_close(shifted.at(T=250.0, density=0.04401 / volume, Y=[1.0]).p, 5e6, 1e-8)
