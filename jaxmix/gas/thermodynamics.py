"""The thermodynamic properties of one cell of a gas mixture."""

from functools import cached_property
from typing import ClassVar

import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxmix._core.constants import GAS_CONSTANT
from jaxmix._core.safe import non_negative, slope
from jaxmix._engine.cell import Quantity, quantity
from jaxmix._engine.parts import Parts, dot, each, split, stack, sum_of
from jaxmix._engine.plan import Work
from jaxmix.eos.relations import AbstractFluidCell
from jaxmix.gas.fields import AbstractGas, equation_of, fields_of
from jaxmix.gas.thermo import ideal, nonideal
from jaxmix.gas.thermo.composition import Composition
from jaxmix.gas.thermo.ideal import IdealGas
from jaxmix.gas.thermo.inversion import locate


class AbstractGasCell(AbstractFluidCell[AbstractGas]):
    """A `GasMixture` at one composition and one pair of state variables."""

    inputs: ClassVar = {
        "T": Quantity("K"),
        "p": Quantity("Pa"),
        "density": Quantity("kg/m^3"),
        "internal_energy": Quantity("J/kg"),
        "enthalpy": Quantity("J/kg"),
        "entropy": Quantity("J/kg/K"),
        "Y": Quantity("-", rank=1),
        "X": Quantity("-", rank=1),
        "T_guess": Quantity("K"),
    }
    hints = ("T_guess",)
    summary = (
        "T",
        "p",
        "density",
        "molar_mass",
        "cp",
        "gamma",
        "sound_speed",
        "enthalpy",
        "entropy",
        "viscosity",
        "conductivity",
    )

    @classmethod
    def work(cls, model: AbstractGas, names: tuple[str, ...]) -> Work:
        return Work(solves=model.eos != "ideal", transcendental=True, pairwise=True)

    @cached_property
    def species(self) -> IdealGas:
        return fields_of(self.model, IdealGas)

    @cached_property
    def mixture(self) -> Composition:
        solving = "internal_energy" in self.given or "enthalpy" in self.given
        return Composition(self.species, equation_of(self.model), self.Y, solving=solving)

    @cached_property
    def place(self) -> tuple[Array, Array]:
        """T, and the volume of one kilogram."""
        return locate(self.mixture, self.given, self.options["phase"])

    @property
    def volume(self) -> Array:
        return self.place[1]

    @cached_property
    def as_real(self) -> nonideal.AsReal | None:
        """What checks judge an ideal gas by, if any of its critical constants are known."""
        X = non_negative(stack(self.mixture.X))
        gas = fields_of(self.model, nonideal.Constants)
        return nonideal.as_real(gas, self.T, self.p, X / jnp.sum(X))

    def _given_or_computed(self, name: str) -> Array:
        if name not in self.given:
            return getattr(self.mixture, name)(*self.place)
        if "T" in self.given:
            return self.given[name]
        return self.given[name] * jnp.where(jnp.isnan(self.T), jnp.nan, 1)

    @cached_property
    def pressure_slopes(self) -> tuple[Array, Array]:
        """∂p/∂T and ∂p/∂V."""
        (T, V), p = self.place, self.mixture.p
        return slope(lambda t: p(t, V), T), slope(lambda v: p(T, v), V)

    @cached_property
    def _residual_potentials(self) -> Parts:
        """∂A_residual/∂n of each species, in J/mol."""
        equation, n = self.mixture.equation, self.mixture.n
        if equation is None:
            return each(jnp.zeros_like, n)
        T, V = self.place
        return jax.grad(lambda n: equation.blend(n).helmholtz(T, V))(n)

    @cached_property
    def ideal_cp(self) -> Array:
        """c_p of the ideal gas."""
        return dot(self.Y, self.pure_heat_capacities)

    @quantity("K")
    def T(self) -> Array:
        """Temperature."""
        return self.given["T"] if "T" in self.given else self.place[0]

    @quantity("Pa")
    def p(self) -> Array:
        """Pressure."""
        return self._given_or_computed("p")

    @quantity("kg/m^3")
    def density(self) -> Array:
        """Mass per volume."""
        return self.given["density"] if "density" in self.given else 1 / self.place[1]

    @quantity("-", rank=1)
    def Y(self) -> Parts:
        """Mass fractions."""
        if "Y" in self.given:
            return split(self.given["Y"])
        masses = each(jnp.multiply, split(self.given["X"]), self.species.molar_mass.numbers())
        whole = sum_of(masses)
        return each(lambda mass: mass / whole, masses)

    @quantity("-", rank=1)
    def X(self) -> Parts:
        """Mole fractions."""
        return self.given.get("X", self.mixture.X)

    @quantity("kg/mol")
    def molar_mass(self) -> Array:
        """1 / Σ (Y / M)."""
        return 1 / self.mixture.total_moles

    @quantity("J/kg/K")
    def gas_constant(self) -> Array:
        """R over the molar mass."""
        return self.mixture.gas_constant

    @quantity("-")
    def compressibility(self) -> Array:
        """Z = p / (ρ R T)."""
        return self.p / self.mixture.ideal_pressure(*self.place)

    @quantity("J/kg/K")
    def cp(self) -> Array:
        """Heat capacity at constant pressure."""
        if self.mixture.real is None:
            return self.ideal_cp
        dp_dT, dp_dV = self.pressure_slopes
        return self.cv - self.T * dp_dT * (dp_dT / dp_dV)

    @quantity("K/Pa")
    def joule_thomson(self) -> Array:
        """∂T/∂p at fixed enthalpy. An ideal gas has exactly 0, not a rounding error."""
        if self.mixture.real is None:
            return 0 * self.density
        return (self.T * self.thermal_expansion - 1) / (self.density * self.cp)

    @quantity("J/kg/K")
    def cv(self) -> Array:
        """Heat capacity at constant volume."""
        own = self.ideal_cp - self.gas_constant
        if (real := self.mixture.real) is None:
            return own
        T, V = self.place
        return own + slope(lambda t: real.energy(t, V), T)

    @quantity("J/kg/K", rank=1)
    def pure_heat_capacities(self) -> Parts:
        """c_p of each species alone as an ideal gas, whatever the equation of state."""
        return ideal.heat_capacities(self.species, self.T)

    @quantity("J/kg")
    def enthalpy(self) -> Array:
        """Enthalpy, that of formation included."""
        return self._given_or_computed("enthalpy")

    @quantity("J/kg")
    def internal_energy(self) -> Array:
        """h − p / ρ."""
        return self._given_or_computed("internal_energy")

    @quantity("J/kg/K")
    def entropy(self) -> Array:
        """Entropy, with that of mixing, in which ln X is never below ln 1e-20."""
        return self._given_or_computed("entropy")

    @quantity("J/kg", rank=1)
    def partial_enthalpies(self) -> Parts:
        """∂H/∂m of each species at fixed T and p."""
        mixture = self.mixture
        own = ideal.enthalpies(mixture.gas, self.T)
        if (equation := mixture.equation) is None:
            return own
        (T, V), n = self.place, mixture.n
        dh_dV, dh_dn = jax.grad(lambda v, n: equation.blend(n).enthalpy(T, v), (0, 1))(V, n)
        dp_dV, dp_dn = jax.grad(lambda v, n: equation.blend(n).pressure(T, v), (0, 1))(V, n)
        molar = each(lambda dh, dp: dh - dh_dV / dp_dV * dp, dh_dn, dp_dn)
        return each(lambda h, extra, M: h + extra / M, own, molar, mixture.molar_masses)

    @quantity("J/kg", rank=1)
    def chemical_potentials(self) -> Parts:
        """∂G/∂m of each species at fixed T and p, with the floor on ln X that entropy has."""
        T, gas, mixture = self.T, self.mixture.gas, self.mixture
        log_p = jnp.log(mixture.ideal_pressure(*self.place))
        molar = each(
            lambda log_x, residual: GAS_CONSTANT * T * (log_x + log_p) + residual,
            mixture.log_dilutions,
            self._residual_potentials,
        )
        standard = each(lambda h, s: h - T * s, ideal.enthalpies(gas, T), ideal.entropies(gas, T))
        return each(lambda g, extra, M: g + extra / M, standard, molar, mixture.molar_masses)

    @quantity("-", rank=1)
    def fugacity_coefficients(self) -> Parts:
        """Fugacity over partial pressure."""
        return each(
            lambda residual: jnp.exp(residual / (GAS_CONSTANT * self.T)) / self.compressibility,
            self._residual_potentials,
        )
