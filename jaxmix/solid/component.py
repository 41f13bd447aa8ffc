"""One constituent of a material."""

from collections.abc import Mapping
from typing import Any, Literal

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike

from jaxmix._core.composition import check_names
from jaxmix._core.constants import ATMOSPHERE, GAS_CONSTANT
from jaxmix._core.errors import JaxmixError, check_choice, suggests_keywords
from jaxmix._core.leaves import (
    NON_NEGATIVE,
    POSITIVE,
    UNIT_INTERVAL,
    Interval,
)
from jaxmix.correlations import chapman_enskog_diffusivity
from jaxmix.laws.base import AbstractLaw, LawLike, as_law
from jaxmix.laws.fields import Fields, label
from jaxmix.solid.mixed import check_by_name

FIELDS = Fields(
    laws={
        "density": POSITIVE,
        "intrinsic_density": POSITIVE,
        "heat_capacity": NON_NEGATIVE,
        "conductivity": NON_NEGATIVE,
        "gas_transfer": NON_NEGATIVE,
        "permeability": NON_NEGATIVE,
        "emissivity": UNIT_INTERVAL,
        "absorption": NON_NEGATIVE,
        "viscosity": POSITIVE,
    },
    numbers={
        "swelling": UNIT_INTERVAL,
        "porosity": Interval(0.0, 1.0, open_upper=True),
        "molar_mass": POSITIVE,
    },
    directional=("conductivity", "permeability"),
)
_ALWAYS = ("heat_capacity", "conductivity", "emissivity", "absorption", "swelling")
_CONDENSED = (*_ALWAYS, "density", "gas_transfer", "permeability")
_NEEDED = {"solid": _CONDENSED, "liquid": _CONDENSED, "gas": (*_ALWAYS, "molar_mass")}


class Component(eqx.Module):
    """A solid, liquid or gas in a `Material`. Build one with `solid`, `liquid` or `gas`.

    Each property is a number, a law from `jaxmix.laws`, or any callable of one temperature, such
    as an equinox network. `swelling`, `porosity` and `molar_mass` are numbers.
    """

    name: str = eqx.field(static=True)
    phase: Literal["solid", "liquid", "gas"] = eqx.field(static=True)
    density: AbstractLaw | None
    intrinsic_density: AbstractLaw | None
    porosity: Array | None
    molar_mass: Array | None
    heat_capacity: AbstractLaw
    conductivity: AbstractLaw
    gas_transfer: AbstractLaw | None
    permeability: AbstractLaw | None
    viscosity: AbstractLaw | None
    emissivity: AbstractLaw
    absorption: AbstractLaw
    swelling: Array
    properties: dict[str, AbstractLaw]
    in_pores: bool = eqx.field(static=True)

    def __init__(self, name: str, phase: Literal["solid", "liquid", "gas"], **given: Any) -> None:
        properties, in_pores = given.pop("properties", None), given.pop("in_pores", False)
        check_names([name])
        check_choice("phase", phase, _NEEDED)
        for key in given:
            check_choice("property", key, FIELDS.names)
        for key in FIELDS.names:
            if key in _NEEDED[phase] and given.get(key) is None:
                raise JaxmixError(f"The {phase} {name!r} has no {key}. Give it {key}=...")
        self.name, self.phase = name, phase
        FIELDS.fill(self, given)
        if not isinstance(in_pores, bool) or (in_pores and phase != "liquid"):
            raise JaxmixError(f"in_pores of {name!r} must be False or, for a liquid, True.")
        self.in_pores = in_pores
        check_by_name(properties := {} if properties is None else properties, "4.2")
        self.properties = {key: as_law(law, label(self, key)) for key, law in properties.items()}

    def __check_init__(self) -> None:
        FIELDS.check(self)
        if self.porosity is not None and self.intrinsic_density is not None:
            raise JaxmixError(
                f"{self.name!r} has both intrinsic_density and porosity, and each fixes the "
                "other. Keep one."
            )

    @classmethod
    @suggests_keywords
    def solid(
        cls,
        name: str,
        *,
        density: LawLike | None = None,
        heat_capacity: LawLike | None = None,
        conductivity: LawLike | None = None,
        gas_transfer: LawLike = 0.0,
        permeability: LawLike = 0.0,
        emissivity: LawLike = 0.9,
        absorption: LawLike = 0.0,
        swelling: ArrayLike = 1.0,
        intrinsic_density: LawLike | None = None,
        porosity: ArrayLike | None = None,
        properties: Mapping[str, LawLike] | None = None,
    ) -> "Component":
        """A solid. Its density, heat capacity and conductivity are required.

        Args:
            name: Its name in compositions and parameter paths.
            density: Bulk density of the pure component, pores included, in kg/m³.
            heat_capacity: In J/kg/K.
            conductivity: In W/m/K: with its own pores or, for a material whose
                `conductivity_basis` is "pores", without. It may be `laws.Orthotropic`.
            gas_transfer: Diffusivity of gas through it, in m²/s.
            permeability: In m². It may be `laws.Orthotropic`.
            emissivity: In [0, 1].
            absorption: Mass absorption coefficient, in m²/kg.
            swelling: The share of its volume that adds to the bulk volume, in [0, 1].
            intrinsic_density: Density of its skeleton in kg/m³. By default, `density`.
            porosity: Its own void fraction, as another way to give `intrinsic_density`.
            properties: Its laws of your own properties, by the names that the material gives them
                in its `properties`. They may be `laws.Orthotropic`.
        """
        return cls(phase="solid", **_keywords(locals()))

    @classmethod
    @suggests_keywords
    def liquid(
        cls,
        name: str,
        *,
        density: LawLike | None = None,
        heat_capacity: LawLike | None = None,
        conductivity: LawLike | None = None,
        gas_transfer: LawLike = 2e-5,
        permeability: LawLike = 0.0,
        emissivity: LawLike = 0.95,
        absorption: LawLike = 0.0,
        swelling: ArrayLike = 0.0,
        intrinsic_density: LawLike | None = None,
        porosity: ArrayLike | None = None,
        properties: Mapping[str, LawLike] | None = None,
        in_pores: bool = False,
    ) -> "Component":
        """A liquid, with the keywords of `solid`.

        By default it is bound moisture: it adds mass and heat capacity, but no volume, and so no
        conductivity or emissivity. Give a melt `swelling=1`, and a material with liquid in its
        pores `conductivity_basis="pores"`.

        With `in_pores=True` it is free to flow, as water is in sand. Its volume then counts as pore
        space for the permeability, and sets the cell's `saturation`.
        """
        return cls(phase="liquid", **_keywords(locals()))

    @classmethod
    @suggests_keywords
    def gas(
        cls,
        name: str,
        *,
        molar_mass: ArrayLike | None = None,
        heat_capacity: LawLike | None = None,
        conductivity: LawLike | None = None,
        viscosity: LawLike | None = None,
        gas_transfer: LawLike | None = None,
        emissivity: LawLike = 0.0,
        absorption: LawLike = 0.0,
        swelling: ArrayLike = 0.0,
        properties: Mapping[str, LawLike] | None = None,
    ) -> "Component":
        """A pore gas. Its `molar_mass` (kg/mol), heat capacity and conductivity are required.

        Its density is that of an ideal gas at one atmosphere. `gas_transfer` defaults to its
        Chapman-Enskog diffusivity in air, and `viscosity` is in Pa·s.
        """
        return cls(phase="gas", **_keywords(locals()))


def _keywords(arguments: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in arguments.items() if name != "cls"}


def datum(component: Component, name: str) -> Any:
    """One of a component's laws or numbers, built in or a user's own; None if it has none."""
    return getattr(component, name) if name in FIELDS.names else component.properties.get(name)


class Term(eqx.Module):
    """The least of a component that one of its properties needs, so that equal terms stack."""

    law: AbstractLaw | None
    number: Array | None = None


def specific_volume(term: Term, T: Array) -> Array:
    """1 / bulk density, from a density law or else a gas's molar mass."""
    if term.law is not None:
        return 1 / term.law.evaluate(T)
    assert term.number is not None
    return T * (GAS_CONSTANT / (ATMOSPHERE * term.number))


def skeleton_volume(term: Term, T: Array) -> Array:
    """1 / intrinsic density, from a density law and any porosity; 0 for a gas."""
    if term.law is None:
        return jnp.zeros((), T.dtype)
    return (1 if term.number is None else 1 - term.number) / term.law.evaluate(T)


def gas_transfer(term: Term, T: Array) -> Array:
    """From its law or else, by Chapman-Enskog theory, a gas's molar mass."""
    if term.law is not None:
        return term.law.evaluate(T)
    assert term.number is not None
    return chapman_enskog_diffusivity(T, term.number)
