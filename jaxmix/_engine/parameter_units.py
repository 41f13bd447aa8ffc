"""The unit of each parameter, where its name, or its law's form and property, says what it is."""

import re
from typing import Any

import jax

from jaxmix._core.paths import children, leaf_paths, parameters
from jaxmix._engine.stack import Stack


def _each(names_by_unit: dict[str, str]) -> dict[str, str]:
    return {name: unit for unit, names in names_by_unit.items() for name in names.split()}


# What a field of jaxmix's own classes, or a parameter of a rule, holds wherever it stands.
_BY_NAME = _each(
    {
        "-": "association_factor beta emissivity exponent kij max_packing omega omega_srk "
        "percolation porosity shape_factor sphericity swelling aspect_ratio z_ra factor order "
        "oxygen_order",
        "1/s": "rate",
        "J/kg": "enthalpy heat latent_heat",
        "J/kg/K": "entropy heat_capacity",
        "J/mol": "activation_energy",
        "K": "S T T_b T_c T_max T_min T_ranges T_ref breakpoints center well_depth width",
        "kg/m^3": "density intrinsic_density reference_density",
        "kg/mol": "molar_mass",
        "m": "length length_scale pore_diameter radius",
        "m^2": "permeability",
        "m^2/kg": "absorption",
        "m^2/s": "gas_transfer",
        "m^3/mol": "V_c boiling_volume characteristic_volume covolume volume_shift",
        "N/m": "surface_tension",
        "Pa": "p_c reference_pressure vapor_pressure",
        "Pa*s": "viscosity",
        "W/m/K": "conductivity",
        "angstrom": "sigma_angstrom",
        "angstrom^3": "polarizability",
        "debye": "dipole_debye",
    }
)
# Fields in the unit of the property that their law describes.
_AS_THE_PROPERTY = {"value", "values", "prefactor", "law", "laws", "terms", "x", "y", "z"}


def parameter_units(model: Any) -> dict[str, str]:
    """The unit by path, or "-" for a pure number. A parameter of unknown unit is left out.

    A polynomial's coefficients differ in unit, so each has its own path, such as
    `coefficients[1]`.

    Example:
        >>> import jaxmix as jm
        >>> k = jm.laws.Polynomial([0.1, 1e-4])
        >>> char = jm.Component.solid("char", density=90.0, heat_capacity=1e3, conductivity=k)
        >>> units = parameter_units(char)
        >>> units["density.value"], units["conductivity.coefficients[1]"]
        ('kg/m^3', 'W/m/K^2')
    """
    known, units = parameters(model), {}
    for path, unit in zip(leaf_paths(model), _of_leaves(model, None), strict=True):
        if path not in known or unit is None:
            continue
        if isinstance(unit, str):
            units[path] = unit
        elif known[path].ndim == 1:
            units |= {f"{path}[{n}]": _times_kelvin(unit[0], -n) for n in range(len(known[path]))}
    return units


def _of_leaves(node: Any, unit: Any) -> list[Any]:
    """The unit of each leaf. In a tuple, it is that of the first of a polynomial's coefficients."""
    if isinstance(node, Stack):
        by_key = {
            getattr(slot, "key", None): own
            for _, template in node.groups
            for slot, own in zip(jax.tree.leaves(template), _of_leaves(template, unit), strict=True)
        }
        return [by_key[key] for key in sorted(node.arrays)]
    found = children(node)
    if found is None:
        return [unit]
    return [own for key, child in found for own in _of_leaves(child, _of_child(node, key, unit))]


def _of_child(node: Any, key: Any, unit: Any) -> Any:
    if isinstance(node, tuple | list):
        return unit
    name, form = jax.tree_util.keystr((key,), simple=True), type(node).__name__
    if isinstance(node, dict):  # a user's keys mean nothing, unlike those of a rule's parameters
        units = _BY_NAME if unit is dict else unit
        return units.get(name) if isinstance(units, dict) else unit
    if not type(node).__module__.startswith("jaxmix."):
        return None
    if (form, name) == ("Rule", "parameters"):
        return dict
    if (form, name) == ("Material", "components"):
        return {key: mixed.unit for key, mixed in node.properties.items()}
    if (form, name) == ("Component", "properties"):
        return unit
    if (form, name) == ("Reaction", "products"):
        return "-"
    if (form, name) == ("Solution", "viscosity"):
        return "-"  # the coefficients of a logarithm
    if name == "prefactor" and node.exponent is not None:
        return None  # its unit has a power of K that varies
    if unit and (form, name) == ("Polynomial", "coefficients"):
        return (unit,)
    if unit and (form, name) == ("Peak", "area"):
        return _times_kelvin(unit, 1)
    return unit if name in _AS_THE_PROPERTY else _BY_NAME.get(name)


def _times_kelvin(unit: str, power: int) -> str:
    rest, found = re.subn(r"/K$", "", "1" if unit == "-" else unit)
    power -= found
    kelvin = f"{'*' if power > 0 else '/'}K" + f"^{abs(power)}" * (abs(power) > 1)
    return (rest + kelvin).removeprefix("1*") if power else "-" if rest == "1" else rest
