"""What components and materials refuse, and what `check` reports."""

import jax
import numpy as np
import pytest

import jaxmix as jm
from jaxmix import Component, Material, laws

BASIC = {"density": 500.0, "heat_capacity": 1e3, "conductivity": 0.1}
GAS = {"molar_mass": 0.03, "heat_capacity": 1e3, "conductivity": 0.02}
WOOD = Component.solid("wood", **BASIC)
PAIR = Material([WOOD, Component.gas("tar", **GAS)])


def solid(name="wood", **changes):
    return Component.solid(name, **BASIC | changes)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Component.solid("wood", density=1, heat_capacity=1), "has no conductivity"),
        (lambda: Component.gas("tar", heat_capacity=1, conductivity=1), "has no molar_mass"),
        (lambda: solid(conductivty=1), "Did you mean 'conductivity'"),
        (lambda: Component.gas("tar", density=1, **GAS), "Unknown .* 'density'"),
        (lambda: Component.gas("tar", **GAS | {"molar_mass": 0}), "molar_mass .* positive"),
        (lambda: solid(""), "non-empty text"),
        (lambda: solid(3), "non-empty text"),
        (lambda: solid(["wood"]), "non-empty text"),
        (lambda: solid(density=0), "density of 'wood' must be positive and finite, got 0"),
        (lambda: solid(density=np.nan), "density of 'wood' must be"),
        (lambda: solid(density="500"), "density of 'wood'.* must be a real number"),
        (lambda: solid(density=[1, 2]), "density of 'wood' must be a single number"),
        (lambda: solid(conductivity=-1), "must be non-negative"),
        (lambda: solid(conductivity=laws.Sutherland), "Call it to make a law"),
        (lambda: solid(emissivity=1.1), r"must be in \[0, 1\]"),
        (lambda: solid(swelling=-0.1), r"must be in \[0, 1\]"),
        (lambda: solid(porosity=1), r"must be in \[0, 1\)"),
        (lambda: solid(porosity=0.5, intrinsic_density=1e3), "Keep one"),
        (lambda: Material([]), "at least one component"),
        (lambda: Material(WOOD), "must be a list"),
        (lambda: Material([WOOD, WOOD]), "'wood' is used 2 times"),
        (lambda: Material([WOOD], conductivity="series"), "Did you mean 'conductivity_rule'"),
        (lambda: Material([WOOD], depletion_blend=1e-3), "must be a pair"),
        (lambda: Material([WOOD], depletion_blend=(1e-3, 1e-4)), "must strictly increase"),
        (
            lambda: Material(
                [Component.gas("a", viscosity=1e-5, **GAS), Component.gas("b", **GAS)]
            ),
            "have a viscosity, but not b",
        ),
        (lambda: PAIR.at(T=300, xi=[1, 2, 3]), r"shape \(\.\.\., 2\).*wood, tar; got shape \(3,\)"),
        (lambda: PAIR.at(T=300, xi=1.0), r"shape \(\.\.\., 2\)"),
        (lambda: PAIR.at(T=300, xi={"wod": 1}), "Did you mean 'wood'"),
        (lambda: PAIR.at(T=300, xi={"wood": [1, 2], "tar": [1, 2, 3]}), "do not broadcast"),
        (lambda: PAIR.at(T=[1, 2, 3], xi=np.ones((2, 2))), r"T has shape \(3,\)"),
        (lambda: PAIR.at(T=300, xi=[[1, 2], [3]]), "regular array"),
        (lambda: PAIR.at(T="hot", xi=[1, 2]), "T must be a real number"),
        (lambda: PAIR.at(T=300j, xi=[1, 2]), "T must be a real number"),
        (lambda: PAIR.at(T=None, xi=[1, 2]), "T must be a real number"),
        (lambda: PAIR.at(T=300, Y=[1, 2]), "Choose from: T, xi"),
        (lambda: PAIR.at(T=300, xi=[1, 2]).get("conductivty"), "Did you mean 'conductivity'"),
        (lambda: PAIR.at(T=300, xi=[1, 2]).get(["density"]), "each property on its own"),
        (lambda: PAIR.at(T=300, xi=[1, 2]).jacobian("density", mode="rev"), "forward, reverse"),
    ],
)
def test_bad_input_is_refused_at_once_with_the_cause(build, message):
    with pytest.raises(jm.JaxmixError, match=message):
        build()


def test_a_wrong_constant_is_caught_inside_jit_too():
    with pytest.raises(jm.JaxmixError, match="must be positive"):
        jax.jit(lambda k: solid(density=-1.0, conductivity=k))(0.1)


def test_check_says_which_cells_fail_and_why():
    table = laws.Table([300.0, 600.0], [0.1, 0.2])
    material = Material(
        [solid(conductivity=table), solid("char", heat_capacity=laws.Polynomial([1e3, -1.0]))]
    )
    cells = {
        None: (400, [100, 100]),
        "T is not positive": (0, [0, 100]),
        "T is not finite": (np.nan, [0, 0]),
        "xi is not finite": (400, [np.nan, 0]),
        "xi of char is negative": (400, [100, -1]),
        "solids and liquids overfill the cell (Σ xi / intrinsic density > 1)": (400, [300, 201]),
        "T is outside the range of the conductivity of wood": (700, [100, 100]),
        "the heat_capacity of char is not non-negative and finite": (1100, [0, 100]),
    }
    T, xi = (np.array(column, float) for column in zip(*cells.values(), strict=True))
    report = material.at(T=T, xi=xi).check()
    found = {reason: np.flatnonzero(mask).tolist() for reason, mask in report.reasons.items()}
    assert found == {reason: [index] for index, reason in enumerate(cells) if reason}
    assert not report and report.failed.tolist() == [False] + [True] * 7
    assert "7 of 8 cells fail" in repr(report) and "is negative: cell 4" in repr(report)

    full = np.linspace(0, 500, len(T))
    passing = material.at(T=np.full(len(T), 600.0), xi={"wood": full, "char": 500 - full})
    assert passing.check() and repr(passing.check()) == "All 8 cells pass."
    assert jax.eval_shape(lambda state: state.check().ok, passing).dtype == bool
