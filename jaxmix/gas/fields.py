"""What a gas mixture holds, as its cells see it."""

from collections.abc import Mapping
from typing import Any

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array

from jaxmix._core.module import Module
from jaxmix._core.paths import INLINE
from jaxmix._engine.stack import Stack
from jaxmix.eos.base import AbstractEquationOfState
from jaxmix.eos.cubic import EQUATIONS, CubicEquation
from jaxmix.gas.species import Geometry
from jaxmix.laws.base import Range
from jaxmix.rules.bound import Rule


class AbstractGas(Module):
    """The fields of a `GasMixture`."""

    names: tuple[str, ...] = eqx.field(static=True)
    _eos_name: str = eqx.field(static=True)  # empty for a user's own equation
    transport_model: str = eqx.field(static=True)
    dense_transport: bool = eqx.field(static=True)
    diffusion_range: Range | None = eqx.field(static=True)
    geometries: tuple[Geometry | None, ...] = eqx.field(static=True)
    _sources: tuple[Mapping[str, str], ...] = eqx.field(static=True)
    molar_mass: Stack
    heat_capacity: Stack
    enthalpy: Stack
    entropy: Stack
    reference_pressure: Stack
    viscosity: Stack
    conductivity: Stack
    sigma_angstrom: Stack
    well_depth: Stack
    dipole_debye: Stack
    polarizability: Stack
    rotational_relaxation: Stack
    diffusion_volume: Stack
    T_c: Stack
    p_c: Stack
    omega: Stack
    covolume: Stack
    attraction_slope: Stack
    volume_shift: Stack
    V_c: Stack
    viscosity_anchor: Stack
    conductivity_anchor: Stack
    kij: Array | None
    diffusion_fits: Array | None
    soret_fits: Array | None
    conductivity_rule: Rule
    # A user's own equation under the key "eos", with which the paths of its parameters then begin.
    _own: dict[str, AbstractEquationOfState] = eqx.field(metadata=INLINE)

    @property
    def eos(self) -> str | AbstractEquationOfState:
        """The name of the equation of state, or your own equation."""
        return self._eos_name or self._own["eos"]

    @property
    def sources(self) -> dict[str, dict[str, str]]:
        """For each species, where its data come from, its critical constants included."""
        return {name: dict(own) for name, own in zip(self.names, self._sources, strict=True)}


def fields_of(gas: AbstractGas, kind: Any) -> Any:
    """The named tuple `kind`, filled from the fields of the same names."""
    return kind._make(getattr(gas, key) for key in kind._fields)


def equation_of(gas: AbstractGas) -> AbstractEquationOfState | None:
    """The equation of state, or None for an ideal gas."""
    if not isinstance(gas.eos, str):
        return gas.eos
    if (form := EQUATIONS[gas.eos]) is None:
        return None
    T_c, p_c = gas.T_c.array(), gas.p_c.array()
    return CubicEquation(
        form,
        T_c,
        p_c,
        gas.omega.array(),
        gas.attraction_slope.array(),
        jnp.where(gas.covolume.missing(), form.covolume(T_c, p_c), gas.covolume.array()),
        gas.volume_shift.array(),
        gas.kij,
    )
