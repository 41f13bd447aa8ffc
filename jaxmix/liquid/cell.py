"""The properties of one cell of a liquid mixture."""

import functools
from collections.abc import Callable
from functools import cached_property
from typing import ClassVar

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmix._core.constants import STANDARD_TEMPERATURE
from jaxmix._core.errors import MissingDataError, counted
from jaxmix._core.root import find_root
from jaxmix._core.safe import divide_or_zero, matmul, slope
from jaxmix._engine.cell import Quantity, quantity
from jaxmix._engine.parts import (
    Parts,
    dot,
    each,
    largest,
    normalised,
    smallest,
    split,
    stack,
    sum_of,
)
from jaxmix._engine.plan import Work
from jaxmix._engine.reading import note
from jaxmix.correlations import wilke_chang_diffusivity
from jaxmix.liquid import excess
from jaxmix.liquid.fields import AbstractLiquidMixture
from jaxmix.liquid.pure import Pure
from jaxmix.liquid.pure_cell import AbstractPureCell
from jaxmix.rules.bound import Rule, apply_rule, declaration

RULE_ARGUMENTS = ("fractions", "values", "molar_mass", "molar_volumes", "T")
# What a property reads if its temperature is solved for, from an enthalpy or a bubble pressure.
SOLVED_T, BOILING_T = "solved_T", "boiling_T"

_COLDEST, _HOTTEST = 1e-3, 1e5
_OF_EXCESS = {
    *("T", "enthalpy", "excess_enthalpy", "heat_capacity", "prandtl", "thermal_diffusivity"),
    *("activity_coefficients", "bubble_pressure", "vapor_fractions", "mutual_diffusivity"),
}


def basis_of(rule: Rule) -> str:
    """The fractions that a rule is given: those it declares, or else mole fractions."""
    return declaration(rule).basis or "mole"


class LiquidCell(AbstractPureCell):
    """A `LiquidMixture` at one temperature, enthalpy or bubble pressure, and one composition."""

    inputs: ClassVar = {
        "T": Quantity("K"),
        "enthalpy": Quantity("J/kg"),
        "bubble_pressure": Quantity("Pa"),
        "p": Quantity("Pa", doc="Changes no value. A cell that would boil fails its check."),
        "X": Quantity("-", rank=1),
        "Y": Quantity("-", rank=1),
    }
    summary = ("density", "molar_volume", "viscosity", "conductivity", "surface_tension")

    @classmethod
    def work(cls, model: AbstractLiquidMixture, names: tuple[str, ...]) -> Work:
        by_pairs = model.excess_gibbs_rule is not None and not _OF_EXCESS.isdisjoint(names)
        return Work(transcendental=True, pairwise=by_pairs)

    def _at(self, T: Array) -> "LiquidCell":
        """The same liquid at another temperature, for a solve or a derivative."""
        composition = {key: self.given[key] for key in ("X", "Y") if key in self.given}
        other = LiquidCell(self.model, composition | {"T": T}, self.options)
        vars(other).update({key: vars(self)[key] for key in ("X", "Y") if key in vars(self)})
        return other

    def _mix(self, rule: Rule, values: str) -> Array:
        fractions = {"mole": "X", "mass": "Y", "volume": "_volume_fractions"}[basis_of(rule)]
        return apply_rule(
            rule,
            self.model.names,
            fractions=lambda: getattr(self, fractions),
            values=lambda: getattr(self, values),
            molar_mass=lambda: self._numbers("molar_mass"),
            molar_volumes=lambda: self.pure_molar_volumes,
            T=lambda: self.T,
            **{
                key: functools.partial(self._numbers, key)
                for key in declaration(rule).from_components
            },
        )

    def _of_solution(self, key: str, otherwise: Callable[[], Array]) -> Array:
        """A property from a coolant's own data, or `otherwise` from the components."""
        solution = self.model.solution
        return otherwise() if solution is None else solution.evaluate(key, self.T, self.Y[1])

    @cached_property
    def _volume_fractions(self) -> Parts:
        # In cm³/mol, so that a trace does not fall below what counts as absent.
        return normalised(each(lambda x, V: 1e6 * V * x, self.X, self.pure_molar_volumes))

    @cached_property
    def _unit_fractions(self) -> Parts:
        """Mole fractions for the excess Gibbs energy, which sum to 1."""
        if self.model.solution is not None:
            raise MissingDataError(
                "A coolant's data have no activities or heat of mixing. For those, use "
                'LiquidMixture.from_names with excess_gibbs_rule="unifac".'
            )
        return excess.summing_to_one(self.X)

    @cached_property
    def _datum(self) -> Array | float:
        """The enthalpy of the unmixed components at 298.15 K."""
        if self.model.enthalpy_datum == "sensible":
            return 0.0
        return dot(self.Y, self._numbers("formation_enthalpy"))

    @cached_property
    def sensible_enthalpy(self) -> Array:
        """The enthalpy less the datum."""
        if self.model.solution is not None:
            return self.model.solution.enthalpy(self.T, self.Y[1])
        unmixed = dot(self.Y, self._pure("heat_capacity", Pure.integral))
        return unmixed if self.model.excess_gibbs_rule is None else unmixed + self.excess_enthalpy

    @cached_property
    def _partial_pressures(self) -> Parts:
        fugacities = each(jnp.multiply, self.activity_coefficients, self.pure_vapor_pressures)
        return each(jnp.multiply, self.X, fugacities)

    def _solve_enthalpy(self) -> Array:
        note(SOLVED_T)
        target, _ = self.given["enthalpy"] - self._datum, self.Y  # found once, outside the loop
        start = self._at(jnp.asarray(STANDARD_TEMPERATURE, target.dtype))
        guess = start.T + target / start.unmixed_heat_capacity
        return find_root(
            lambda T: self._at(T).sensible_enthalpy - target, guess, _COLDEST, _HOTTEST
        )

    def _solve_bubble_point(self) -> Array:
        """The unknown is −1 / T, in which ln p is almost a straight line."""
        note(BOILING_T)
        target = jnp.log(self.given["bubble_pressure"])
        if self.model.solution is not None:
            coldest, hottest = self.model.solution.T_range
            coldest, guess, hottest = 0.99 * coldest, (coldest + hottest) / 2, 1.01 * hottest
        elif all(liquid.T_c is not None for liquid in self.model.components):
            T_c = self._numbers("T_c")
            coldest, guess, hottest = 0.15 * smallest(T_c), 0.7 * dot(self.X, T_c), largest(T_c)
        else:
            coldest, guess, hottest = 1.0, 350.0, 1e4
        return -1 / find_root(
            lambda u: jnp.log(self._at(-1 / u).bubble_pressure) - target,
            -1 / guess + 0 * target,
            -1 / coldest,
            -1 / hottest,
        )

    @cached_property
    def unmixed_heat_capacity(self) -> Array:
        """The heat capacity less the slope of the heat of mixing."""
        return self._of_solution("heat_capacity", lambda: dot(self.Y, self.pure_heat_capacities))

    @quantity("K")
    def T(self) -> Array:
        """Temperature: as given, or that which has the given enthalpy or bubble pressure."""
        if "T" in self.given:
            return self.given["T"]
        return self._solve_enthalpy() if "enthalpy" in self.given else self._solve_bubble_point()

    @quantity("kg/mol")
    def molar_mass(self) -> Array:
        """Σ X M."""
        return dot(self.X, self._numbers("molar_mass"))

    @quantity("m^3/mol")
    def molar_volume(self) -> Array:
        """The volume rule: by default Amagat's, Σ X V."""
        if self.model.solution is not None:
            return self.molar_mass / self.density
        return self._mix(self.model.volume_rule, "pure_molar_volumes")

    @quantity("kg/m^3")
    def density(self) -> Array:
        """Molar mass over molar volume."""
        first, *others = self.model.components
        if not others and first.molar_mass is None:  # as of an oil
            return self.pure_densities[0]
        return self._of_solution(
            "density",
            lambda: divide_or_zero(self.molar_mass, self.molar_volume, self.molar_volume == 0),
        )

    @quantity("1/K")
    def thermal_expansion(self) -> Array:
        """−(∂ρ/∂T) / ρ at this composition."""
        change = slope(lambda T: self._at(T).density, self.T)
        return divide_or_zero(-change, self.density, self.density == 0)

    @quantity("Pa*s")
    def viscosity(self) -> Array:
        """The viscosity rule: by default Grunberg and Nissan's."""
        rule = self.model.viscosity_rule

        def mixed() -> Array:
            if (of_logs := declaration(rule).of_logarithms) is None:
                return self._mix(rule, "pure_viscosities")
            return of_logs(self.X, self._pure("viscosity", Pure.logarithm), **rule.parameters)

        return self._of_solution("viscosity", mixed)

    @quantity("m^2/s")
    def kinematic_viscosity(self) -> Array:
        """μ / ρ."""
        return divide_or_zero(self.viscosity, self.density, self.density == 0)

    @quantity("W/m/K")
    def conductivity(self) -> Array:
        """The conductivity rule: by default DIPPR 9H."""
        rule = self.model.conductivity_rule
        return self._of_solution("conductivity", lambda: self._mix(rule, "pure_conductivities"))

    @quantity("N/m")
    def surface_tension(self) -> Array:
        """The surface-tension rule: by default Winterfeld, Scriven and Davis's."""
        return self._mix(self.model.surface_tension_rule, "pure_surface_tensions")

    @quantity("J/kg/K")
    def heat_capacity(self) -> Array:
        """Σ Y c_p, and the slope in T of any heat of mixing."""
        if self.model.excess_gibbs_rule is None:
            return self.unmixed_heat_capacity
        return self.unmixed_heat_capacity + slope(lambda T: self._at(T).excess_enthalpy, self.T)

    @quantity("J/kg")
    def enthalpy(self) -> Array:
        """The model's datum, Σ Y ∫ c_p dT from 298.15 K, and any heat of mixing."""
        if "enthalpy" in self.given:
            return self.given["enthalpy"]
        return self._datum + self.sensible_enthalpy

    @quantity("J/kg")
    def excess_enthalpy(self) -> Array:
        """The heat of mixing, which is negative if mixing gives off heat."""
        molar = excess.molar_enthalpy(self.model, self._unit_fractions, self.T)
        if self.model.excess_gibbs_rule is None:
            return molar
        # It scales with Y as the rest of the enthalpy does, so slopes in Y are partial enthalpies.
        return molar * dot(self.Y, each(jnp.reciprocal, self._numbers("molar_mass")))

    @quantity("-", rank=1)
    def activity_coefficients(self) -> Parts:
        """γ, from the excess Gibbs energy, and 1 where there is none."""
        logarithms = excess.log_activity_coefficients(self.model, self._unit_fractions, self.T)
        return each(jnp.exp, logarithms)

    @quantity("Pa")
    def bubble_pressure(self) -> Array:
        """Σ X γ p_sat, below which the liquid boils to an ideal vapour."""
        if "bubble_pressure" in self.given:
            return self.given["bubble_pressure"]
        return self._of_solution("bubble_pressure", lambda: sum_of(self._partial_pressures))

    @quantity("-", rank=1)
    def vapor_fractions(self) -> Parts:
        """The mole fractions of the ideal vapour that is in equilibrium with the liquid."""
        whole = sum_of(self._partial_pressures)
        return each(lambda p: divide_or_zero(p, whole, whole == 0), self._partial_pressures)

    @quantity("K")
    def freezing_point(self) -> Array:
        """The temperature at which ice starts to form in a coolant that is a solution."""
        if self.model.solution is None:
            raise MissingDataError(
                "Only a solution from LiquidMixture.coolant has a freezing_point."
            )
        return self.model.solution.freezes_at(self.Y[1])

    @quantity("m^2/s")
    def thermal_diffusivity(self) -> Array:
        """k / (ρ c_p)."""
        capacity = self.density * self.heat_capacity
        return divide_or_zero(self.conductivity, capacity, capacity == 0)

    @quantity("-")
    def prandtl(self) -> Array:
        """μ c_p / k."""
        carried = self.viscosity * self.heat_capacity
        return divide_or_zero(carried, self.conductivity, self.conductivity == 0)

    @quantity("m^2/s", rank=1)
    def dilute_diffusivities(self) -> Parts:
        """Wilke-Chang for a trace of each component in this mixture, with φ M = Σ X φ M."""
        mass, volumes = dot(self.X, self._solvent_masses), self._solute_volumes
        if (logarithms := np.log(self._clusters).astype(self.T.dtype)).any():
            volumes = split(stack(volumes) * jnp.exp(matmul(logarithms, stack(self.X))))
        empty = mass <= 0
        solvent = self.viscosity, jnp.where(empty, 1, mass)
        return each(
            lambda V: jnp.where(empty, 0, wilke_chang_diffusivity(self.T, *solvent, V)), volumes
        )

    @quantity("m^2/s")
    def mutual_diffusivity(self) -> Array:
        """Fick's, of two components: Vignes's mean times the thermodynamic factor."""
        if (count := len(self.model.names)) != 2:
            raise MissingDataError(
                f"mutual_diffusivity is of two components, and this mixture has "
                f"{counted(count, 'component')}. Use dilute_diffusivities."
            )
        x, dilute = self._unit_fractions, jnp.log(self.pure_dilute_diffusivities)
        mean = jnp.exp(x[1] * dilute[0, 1] + x[0] * dilute[1, 0])
        return mean * excess.thermodynamic_factor(self.model, x, self.T)
