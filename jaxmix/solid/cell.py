"""The properties of one cell of a porous material."""

from typing import Any, ClassVar

import jax.numpy as jnp
from jaxtyping import Array

from jaxmix._core.constants import ABSENT
from jaxmix._core.safe import clamp_fraction, divide, non_negative
from jaxmix._engine.cell import Quantity, quantity
from jaxmix._engine.parts import dot, each, normalised, sum_of, total
from jaxmix._engine.plan import Work
from jaxmix.laws import Sutherland
from jaxmix.rules.bound import declaration
from jaxmix.rules.kinetic import wilke_weights
from jaxmix.solid.fields import AbstractMaterial, rules_of
from jaxmix.solid.mixed import each_rule
from jaxmix.solid.mixing import AbstractMixing

_CONDUCTION = ("conductivity", "conductivity_tensor", "thermal_diffusivity")
_SOURCES = ("production_rates", "mass_loss_rate", "heat_release")


class MaterialCell(AbstractMixing):
    """A `Material` at one temperature T and one set of concentrations ξ."""

    inputs: ClassVar = {
        "T": Quantity("K"),
        "xi": Quantity("kg/m^3", rank=1),
        "conductivity_guess": Quantity("W/m/K"),
        "volumetric_enthalpy": Quantity("J/m^3"),
        "orientation": Quantity("-", axes=(3, 3)),
        "oxygen": Quantity("-"),
    }
    hints = ("conductivity_guess",)
    summary = (
        "density",
        "porosity",
        "volumetric_heat_capacity",
        "conductivity",
        "gas_transfer",
        "permeability",
        "emissivity",
        "absorption",
    )

    @classmethod
    def properties_of(cls, model: AbstractMaterial) -> dict[str, Quantity]:
        own = {}
        for name, mixed in model.properties.items():
            doc = f"The components' {name}, mixed on the basis {mixed.basis!r}."
            own[name] = Quantity(mixed.unit, doc=doc)
            doc = f"The {name} along each of the material's axes, turned by the orientation."
            own[f"{name}_tensor"] = Quantity(mixed.unit, doc=doc, axes=(3, 3))
        return cls.properties | own if own else cls.properties

    def value(self, name: str) -> Any:
        if name in self.model.properties:
            return self._scalar(name)
        if (scalar := name.removesuffix("_tensor")) in self.model.properties:
            return self._tensor(scalar)
        return super().value(name)

    @classmethod
    def work(cls, model: AbstractMaterial, names: tuple[str, ...]) -> Work:
        mixed = [own for own in model.properties if {own, f"{own}_tensor"} & set(names)]
        if any(name in _CONDUCTION for name in names):
            mixed.append("conductivity")
        rules = (rule for name in mixed for rule in each_rule(rules_of(model, name)))
        return Work(
            solves=any(declaration(rule).iterative for rule in rules),
            transcendental=bool(model.reactions) and any(name in _SOURCES for name in names),
        )

    @quantity("W/m/K")
    def conductivity(self) -> Array:
        """The conductivity rule, on the mixing fractions or, with pores, on the true volumes."""
        return self._scalar("conductivity")

    @quantity("m^2/s")
    def thermal_diffusivity(self) -> Array:
        """Conductivity over volumetric heat capacity."""
        return self.conductivity / self.volumetric_heat_capacity

    @quantity("m^2/s")
    def gas_transfer(self) -> Array:
        """The gas-transfer rule on the all-phase fractions."""
        return self.along("gas_transfer", "x")

    @quantity("m^2")
    def permeability(self) -> Array:
        """The permeability rule, on the matrix fractions or on the porosity."""
        return self._scalar("permeability")

    @quantity("Pa*s")
    def gas_viscosity(self) -> Array:
        """Wilke's rule over the gases; Sutherland air if they have no viscosities or are absent."""
        air = Sutherland().evaluate(self.T).astype(self.T.dtype)
        if not self._has_viscosities:
            return air
        moles = each(non_negative, self.gas_moles)
        viscosities = self._values("viscosity", self.gases)
        weights = wilke_weights(
            normalised(moles), viscosities, self.numbers("molar_mass", self.gases)
        )
        return jnp.where(sum_of(moles) < ABSENT, air, dot(weights, viscosities))

    @quantity("m^2/Pa/s")
    def mobility(self) -> Array:
        """Permeability over gas viscosity, as in Darcy's law."""
        return divide(self.permeability, self.gas_viscosity)

    @quantity("-")
    def emissivity(self) -> Array:
        """The mean over the mixing fractions, within [0, 1]."""
        return clamp_fraction(dot(self.mixing_fractions, self._values("emissivity")))

    @quantity("1/m")
    def absorption(self) -> Array:
        """Absorption coefficient, Σ ξ α."""
        return total(jnp.multiply, self.xi, self._values("absorption"))

    @quantity("W/m/K", axes=(3, 3))
    def conductivity_tensor(self) -> Array:
        """The conductivity along each of the material's axes, turned by the orientation."""
        return self._tensor("conductivity")

    @quantity("m^2", axes=(3, 3))
    def permeability_tensor(self) -> Array:
        """The permeability along each of the material's axes, turned by the orientation."""
        return self._tensor("permeability")
