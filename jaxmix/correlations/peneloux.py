"""Peneloux's translation, which mends the liquid volumes of a cubic equation of state."""

import dataclasses
from typing import Any

import numpy as np
from jaxtyping import Array, ArrayLike

from jaxmix._core.composition import as_composition, as_input
from jaxmix._core.constants import GAS_CONSTANT
from jaxmix._core.errors import JaxmixError, check_choice, suggests_keywords
from jaxmix._core.leaves import as_leaf, check_symmetric
from jaxmix._engine.cells import AbstractProgram, map_cells
from jaxmix.correlations.arguments import elementwise
from jaxmix.eos.base import PHASES
from jaxmix.eos.cubic import EQUATIONS, CubicEquation

_SOAVE = 0.40768, 0.29441
_CONSTANTS = {"srk": _SOAVE, "srk-pele": _SOAVE, "peng-robinson": (0.50033, 0.25969)}


def _known_equation(eos: Any) -> str:
    name = {"pr": "peng-robinson"}.get(str(eos).lower(), str(eos).lower())
    if name not in _CONSTANTS:
        raise JaxmixError(
            f"Peneloux's shift has no published constants for the equation of state {eos!r}. "
            "Choose eos='srk' or 'peng-robinson'."
        )
    return name


@elementwise
def _peneloux_shift(tc: Any, pc: Any, zra: Any, k1: float, k2: float) -> Array:
    return k1 * (k2 - zra) * GAS_CONSTANT * tc / pc


@suggests_keywords
def peneloux_shift(eos: str, tc: ArrayLike, pc: ArrayLike, zra: ArrayLike) -> Array:
    """The volume c = k₁ (k₂ − Z_RA) R T_c / p_c to take off a cubic equation's, in m³/mol.

    Source: A. Péneloux, E. Rauzy and R. Fréze, Fluid Phase Equilib. 8, 7 (1982).

    Args:
        eos: "srk" (k₁ = 0.40768, k₂ = 0.29441) or "peng-robinson" (0.50033, 0.25969).
        tc: Critical temperature in K.
        pc: Critical pressure in Pa.
        zra: A fitted Z_RA, or `zra_estimate(omega)`.

    Example:
        >>> f"{peneloux_shift('srk', 507.8, 3.044e6, 0.2635):.2e}"
        '1.75e-05'
    """
    return _peneloux_shift(tc, pc, zra, *_CONSTANTS[_known_equation(eos)])


@suggests_keywords
def translated_molar_volume(
    eos: str,
    t: ArrayLike,
    p: ArrayLike,
    x: Any,
    tc: Any,
    pc: Any,
    omega: Any,
    zra: Any,
    *,
    phase: str = "liquid",
    kij: Any = None,
) -> Array:
    """The molar volume of a cubic equation less Σ xᵢ cᵢ, in m³/mol.

    The shift is linear in composition, so it changes no phase equilibrium.

    Args:
        eos: As for `peneloux_shift`.
        t: Temperature in K, of shape (...).
        p: Pressure in Pa, of shape (...).
        x: Mole fractions, of shape (..., components).
        tc: Each component's critical temperature in K.
        pc: Its critical pressure in Pa.
        omega: Its acentric factor.
        zra: Its Z_RA.
        phase: The root to take: "liquid", "vapor" or "stable".
        kij: A symmetric matrix of interaction parameters, zero by default.
    """
    given = {"tc": tc, "pc": pc, "omega": omega, "zra": zra}
    tc, pc, omega, zra = columns = [as_input(value, name) for name, value in given.items()]
    if np.ndim(tc) != 1 or len({np.shape(column) for column in columns}) != 1:
        shapes = ", ".join(f"{n} {np.shape(c)}" for n, c in zip(given, columns, strict=True))
        raise JaxmixError(
            f"translated_molar_volume needs one list of each constant, all of one length; their "
            f"shapes are: {shapes}."
        )
    check_choice("phase", phase, PHASES)
    count, form = len(tc), EQUATIONS[_known_equation(eos)]
    assert form is not None
    kij = as_leaf(np.zeros((count, count)) if kij is None else kij, "kij")
    check_symmetric("kij", kij, count, ndim=2)
    tc, pc, omega = map(as_leaf, (tc, pc, omega))
    shift = peneloux_shift(eos, tc, pc, zra)
    fluid = CubicEquation(form, tc, pc, omega, 0 * tc, form.covolume(tc, pc), shift, kij)
    names = [f"component {index}" for index in range(count)]
    cells = {"t": as_input(t, "t"), "p": as_input(p, "p")}
    cells["x"] = as_composition(x, "x", names, normalise=False)
    return map_cells(_MolarVolume(phase), fluid, cells, (("t", 0), ("p", 0), ("x", 1)))


@dataclasses.dataclass(frozen=True)
class _MolarVolume(AbstractProgram):
    phase: str

    def __call__(self, fluid: CubicEquation, cell: dict[str, Array]) -> Array:
        return fluid.volume(cell["t"], cell["p"], cell["x"], self.phase)
