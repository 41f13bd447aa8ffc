"""One constituent of a liquid mixture."""

import functools
from collections.abc import Callable, Mapping
from numbers import Integral
from typing import Any, ParamSpec

import equinox as eqx
from jaxtyping import Array, ArrayLike

from jaxmix._core.composition import check_names
from jaxmix._core.errors import JaxmixError, UnknownKeywordError, suggests_keywords
from jaxmix._core.leaves import FINITE, NON_NEGATIVE, POSITIVE
from jaxmix._core.sources import as_sources
from jaxmix.laws.base import AbstractLaw, LawLike
from jaxmix.laws.fields import Fields
from jaxmix.liquid.estimators import INGREDIENTS, checked_constants, estimate_missing

_P = ParamSpec("_P")

FIELDS = Fields(
    laws={
        "density": POSITIVE,
        "viscosity": POSITIVE,
        "conductivity": POSITIVE,
        "surface_tension": NON_NEGATIVE,
        "heat_capacity": POSITIVE,
        "vapor_pressure": NON_NEGATIVE,
        "latent_heat": NON_NEGATIVE,
    },
    numbers={
        "molar_mass": POSITIVE,
        "T_c": POSITIVE,
        "boiling_volume": POSITIVE,
        "association_factor": POSITIVE,
        "characteristic_volume": POSITIVE,
        "omega_srk": FINITE,
        "formation_enthalpy": FINITE,
    },
)
KEYWORDS = (*FIELDS.names, "unifac_groups")  # all that describes a liquid


class _Counts(dict[str, int]):
    def __hash__(self) -> int:  # pyright: ignore[reportIncompatibleVariableOverride]
        return hash(tuple(sorted(self.items())))  # a static field needs one


def _as_counts(groups: Any, name: str) -> Mapping[str, int]:
    counts = list(groups.values()) if isinstance(groups, Mapping) else []
    if not counts or not all(isinstance(count, Integral) and int(count) > 0 for count in counts):
        raise JaxmixError(
            f"The unifac_groups of {name!r} must be a dict of whole numbers above 0, such as "
            f"{{'CH3': 2, 'CH2': 4}}; got {groups!r:.80}."
        )
    return _Counts({str(group): int(count) for group, count in groups.items()})


def _refers_constants(constructor: Callable[_P, None]) -> Callable[_P, None]:
    """Answer a constant that only estimates use with the way to give it, not a near spelling."""

    @functools.wraps(constructor)
    def checked(*args: _P.args, **kwargs: _P.kwargs) -> None:
        for key in kwargs:
            if key in INGREDIENTS and key not in FIELDS.numbers:
                raise UnknownKeywordError(
                    f"Liquid takes laws, not {key}. To estimate them from it, use "
                    "Liquid.from_constants with the same keywords."
                )
        constructor(*args, **kwargs)

    return checked


class Liquid(eqx.Module):
    """A pure liquid in a `LiquidMixture`. What is left out blocks only the properties that need it.

    Each law is a number, a law from `jaxmix.laws`, or any callable of one
    temperature. `Liquid.from_constants` estimates them from critical constants instead.

    Args:
        name: Its name in compositions and parameter paths.
        molar_mass: In kg/mol.
        density: In kg/m³.
        viscosity: In Pa·s.
        conductivity: In W/m/K.
        surface_tension: In N/m.
        heat_capacity: In J/kg/K.
        vapor_pressure: In Pa.
        latent_heat: Of vaporisation, in J/kg.
        T_c: Critical temperature in K. From there up it has no surface tension or latent heat,
            and its other laws keep their values. A law with a critical temperature of its own
            goes by that.
        boiling_volume: Molar volume at the normal boiling point in m³/mol, for its diffusivity as
            a solute. By default, its molar volume at the cell's temperature.
        association_factor: Wilke and Chang's φ, for its effect as a solvent.
        characteristic_volume: COSTALD's V* in m³/mol, for `volume_rule="costald"`.
        omega_srk: COSTALD's acentric factor, for the same rule.
        formation_enthalpy: Of the liquid at 298.15 K in J/kg, for `enthalpy_datum="formation"`.
        unifac_groups: How many it has of each subgroup of modified UNIFAC, by name or by number,
            as in `{"CH3": 1, "CH2": 1, "OH(P)": 1}`. A liquid by name needs them only if the
            `thermo` package has none.
        sources: Where each value came from, as text by its keyword.
    """

    name: str = eqx.field(static=True)
    molar_mass: Array | None
    density: AbstractLaw | None
    viscosity: AbstractLaw | None
    conductivity: AbstractLaw | None
    surface_tension: AbstractLaw | None
    heat_capacity: AbstractLaw | None
    vapor_pressure: AbstractLaw | None
    latent_heat: AbstractLaw | None
    T_c: Array | None
    boiling_volume: Array | None
    association_factor: Array
    characteristic_volume: Array | None
    omega_srk: Array | None
    formation_enthalpy: Array | None
    unifac_groups: Mapping[str, int] | None = eqx.field(static=True, repr=False)
    sources: Mapping[str, str] = eqx.field(static=True, repr=False)

    @_refers_constants
    @suggests_keywords
    def __init__(
        self,
        name: str,
        *,
        molar_mass: ArrayLike | None = None,
        density: LawLike | None = None,
        viscosity: LawLike | None = None,
        conductivity: LawLike | None = None,
        surface_tension: LawLike | None = None,
        heat_capacity: LawLike | None = None,
        vapor_pressure: LawLike | None = None,
        latent_heat: LawLike | None = None,
        T_c: ArrayLike | None = None,
        boiling_volume: ArrayLike | None = None,
        association_factor: ArrayLike = 1.0,
        characteristic_volume: ArrayLike | None = None,
        omega_srk: ArrayLike | None = None,
        formation_enthalpy: ArrayLike | None = None,
        unifac_groups: Mapping[str, int] | None = None,
        sources: Mapping[str, str] | None = None,
    ) -> None:
        given = dict(locals())
        check_names([name])
        self.name, self.sources = name, as_sources(sources, name)
        self.unifac_groups = None if unifac_groups is None else _as_counts(unifac_groups, name)
        FIELDS.fill(self, given)

    def __check_init__(self) -> None:
        FIELDS.check(self)

    @classmethod
    @suggests_keywords
    def from_constants(
        cls,
        name: str,
        *,
        molar_mass: ArrayLike | None = None,
        T_c: ArrayLike | None = None,
        p_c: ArrayLike | None = None,
        V_c: ArrayLike | None = None,
        omega: ArrayLike | None = None,
        T_b: ArrayLike | None = None,
        z_ra: ArrayLike | None = None,
        density: LawLike | None = None,
        viscosity: LawLike | None = None,
        conductivity: LawLike | None = None,
        surface_tension: LawLike | None = None,
        heat_capacity: LawLike | None = None,
        vapor_pressure: LawLike | None = None,
        latent_heat: LawLike | None = None,
        ideal_gas_heat_capacity: LawLike | None = None,
        boiling_volume: ArrayLike | None = None,
        association_factor: ArrayLike = 1.0,
        characteristic_volume: ArrayLike | None = None,
        omega_srk: ArrayLike | None = None,
        formation_enthalpy: ArrayLike | None = None,
        unifac_groups: Mapping[str, int] | None = None,
        sources: Mapping[str, str] | None = None,
    ) -> "Liquid":
        """A liquid in which each law that is not given is estimated, if the constants allow.

        Density is by COSTALD or else Rackett, viscosity by Letsou-Stiel, conductivity by
        Sato-Riedel, surface tension by Brock-Bird, heat capacity by Rowlinson-Poling, vapour
        pressure by Ambrose-Walton, latent heat by Pitzer and `boiling_volume` by Tyn-Calus. They
        are meant for organic liquids, and each holds its own copy of the constants. Besides the
        keywords of `Liquid` it takes the critical pressure `p_c` (Pa) and volume `V_c` (m³/mol),
        the acentric factor `omega`, the normal boiling point `T_b` (K), Rackett's `z_ra` and the
        law `ideal_gas_heat_capacity` (J/kg/K).

        Example:
            >>> hexane = Liquid.from_constants(
            ...     "hexane", molar_mass=0.08618, T_c=507.8, p_c=3.044e6, omega=0.3, T_b=341.9
            ... )
            >>> hexane.sources["viscosity"]
            'Letsou-Stiel estimate, 385.9 to 497.6 K'
        """
        given: dict[str, Any] = {
            key: value for key, value in locals().items() if key != "cls" and value is not None
        }
        given |= checked_constants(name, given)
        estimates, notes = estimate_missing(given)
        fields = {key: given[key] for key in KEYWORDS if key in given}
        return cls(name, **fields, **estimates, sources={**(sources or {}), **notes})
