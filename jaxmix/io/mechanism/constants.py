"""Critical constants for a mechanism's species: from its file, or else Cantera's table."""

import functools
import math
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from jaxmix._core.constants import GAS_CONSTANT
from jaxmix._core.errors import JaxmixError
from jaxmix.gas.eos import EQUATIONS

CANTERA_MODELS = {"redlich-kwong": "Redlich-Kwong", "peng-robinson": "Peng-Robinson"}

_TABLE = "critical-properties.yaml"


def critical(cantera: Any, species: Any, eos: str, file: str) -> dict[str, Any]:
    """Keywords of `Species`. With none, `GasMixture` falls back on the Lennard-Jones estimate."""
    if eos == "ideal":
        return {}
    if (entry := _equation_entry(species, eos)) is not None:
        constants, source = _from_coefficients(species.name, entry, eos), f"a and b in {file}"
    elif (entry := species.input_data.get("critical-parameters")) is not None:
        constants, source = _from_parameters(entry), file
    elif (row := _table_row(cantera, species)) is not None:
        constants, source = _from_parameters(row["critical-parameters"]), f"Cantera's {_TABLE}"
    else:
        return {}
    return constants | {"sources": {"critical constants": source}}


def interactions(species: list[Any], eos: str) -> np.ndarray | None:
    """The kij that the file's `binary-a` entries amount to."""
    entries = [_equation_entry(one, eos) or {} for one in species]
    if not any("binary-a" in entry for entry in entries):
        return None
    index = {one.name: j for j, one in enumerate(species)}
    kij = np.zeros((len(species), len(species)))
    for j, entry in enumerate(entries):
        for name, pair in entry.get("binary-a", {}).items():
            if (k := index.get(name)) is None:
                continue
            (a_jk, slope), a_k = _attraction(pair), _attraction(entries[k].get("a", 0))[0]
            if slope or not a_k * _attraction(entry["a"])[0] > 0:
                raise JaxmixError(
                    f"The binary-a of {species[j].name!r} and {name!r} cannot be written as a "
                    "constant kij. Give kij=... yourself."
                )
            kij[j, k] = kij[k, j] = 1 - a_jk / math.sqrt(a_k * _attraction(entry["a"])[0])
    return kij


def _equation_entry(species: Any, eos: str) -> dict[str, Any] | None:
    entries = species.input_data.get("equation-of-state", [])
    for entry in entries if isinstance(entries, list) else [entries]:
        if entry.get("model") == CANTERA_MODELS.get(eos) and "a" in entry and "b" in entry:
            return entry
    return None


def _attraction(value: Any) -> tuple[float, float]:
    """a₀ and a₁ of a = a₀ + a₁ T, from per kmol to per mol."""
    constant, slope = value if isinstance(value, list) else (value, 0.0)
    return constant * 1e-6, slope * 1e-6


def _from_coefficients(name: str, entry: dict[str, Any], eos: str) -> dict[str, Any]:
    """The T_c and p_c at which the equation has this a and b."""
    form = EQUATIONS[eos]
    assert form is not None
    (a, slope), b = _attraction(entry["a"]), entry["b"] * 1e-3
    omega = entry.get("acentric-factor", 0.0)
    if a == slope == 0:
        return {"T_c": 0.0, "p_c": 1.0, "omega": omega, "covolume": b}
    if not (a > 0 and b > 0):
        raise JaxmixError(
            f"The species {name!r} has a = {a:g} and b = {b:g}; both must be positive."
        )
    T_c = a * form.omega_b / (b * form.omega_a * GAS_CONSTANT)
    if eos == "redlich-kwong":  # whose a carries a factor √T_c
        T_c **= 2 / 3
    p_c = form.omega_b * GAS_CONSTANT * T_c / b
    return {"T_c": T_c, "p_c": p_c, "omega": omega, "attraction_slope": slope / a or None}


def _from_parameters(entry: dict[str, Any]) -> dict[str, Any]:
    keys = {"T_c": "critical-temperature", "p_c": "critical-pressure", "omega": "acentric-factor"}
    return {ours: float(entry[theirs]) for ours, theirs in keys.items() if theirs in entry}


def _table_row(cantera: Any, species: Any) -> dict[str, Any] | None:
    row = _table(tuple(cantera.get_data_directories())).get(species.name.upper())
    weight = species.molecular_weight
    # The table's names are in capitals, so the weight tells Co from CO.
    return (
        row if row and abs(float(row.get("molecular-weight", weight)) / weight - 1) < 0.02 else None
    )


@functools.cache
def _table(folders: tuple[str, ...]) -> dict[str, dict[str, Any]]:
    for folder in folders:
        if (file := Path(folder, _TABLE)).is_file():
            # These loaders leave every scalar as text, and build no other objects.
            loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
            return {row["name"]: row for row in yaml.load(file.read_bytes(), loader)["species"]}
    return {}
