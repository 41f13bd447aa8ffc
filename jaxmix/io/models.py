"""Loading models from files, and saving them."""

from __future__ import annotations

import importlib.util
import inspect
import os
import re
from collections.abc import Sequence
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxmix._core.errors import (
    JaxmixError,
    check_choice,
    listing,
    option,
    suggests_keywords,
    unknown_name,
)
from jaxmix._core.leaves import NON_NEGATIVE, as_numbers, check_leaf
from jaxmix.io.atomic import replacing
from jaxmix.io.decks.recognition import has_deck_suffix, program_of
from jaxmix.io.macfp.kinetics import ORDER_CONVENTIONS
from jaxmix.io.macfp.material import read_material
from jaxmix.io.model_file.limits import read_limited
from jaxmix.io.model_file.read import is_model_file, read_model
from jaxmix.io.model_file.write import model_text
from jaxmix.io.text import FilePath, read_text

if TYPE_CHECKING:
    from jaxmix.fluid import Fluid
    from jaxmix.gas import GasMixture
    from jaxmix.io.decks.source import Source
    from jaxmix.liquid import LiquidMixture
    from jaxmix.rules.bound import RuleLike
    from jaxmix.solid import Material


_BUNDLED = resources.files("jaxmix.io") / "materials"
_KINETICS_FOLLOW = "# The rest is read only with reactions=True."
# Cantera's key, CHEMKIN's word, or the first line of a database of thermodynamic data.
_LISTS_SPECIES = re.compile(
    r"\bspec(i|ie|ies)?\b|^[ \t]*ther(m|mo)?([ \t]+(all|nasa9))?[ \t\r]*(!.*)?$",
    re.IGNORECASE | re.MULTILINE,
)


@suggests_keywords
def load_material(
    path: FilePath,
    *,
    direction: str | None = None,
    heat_flux: float | None = None,
    surface: str | None = None,
    materials: Sequence[str] | None = None,
    reactions: bool | str = False,
    conductivity_rule: RuleLike | None = None,
    gas_transfer_rule: RuleLike | None = None,
    permeability_rule: RuleLike | None = None,
    depletion_blend: Sequence[float] | None = None,
    conductivity_basis: str | None = None,
    pore_diameter: Any = None,
) -> Material:
    """A material from jaxmix's YAML, MaCFP's JSON, an FDS or Gpyro deck, or a bundled name.

    Args:
        path: The file, or one of the bundled "pmma", "pine", "steel" and "concrete".
        direction: For a MaCFP file with anisotropic conductivity, "parallel" or "perpendicular"
            as the file has them: how the grain lies to the heated face. For a Gpyro deck, "x",
            "y" or "z" to take that axis alone.
        heat_flux: For a MaCFP file whose emissivity depends on it, the incident flux in W/m².
            Tables are interpolated linearly, and hold their end values.
        surface: For an FDS deck, the ID of the &SURF whose materials to take, with their residues
            and its moisture and emissivity.
        materials: For a deck, the names of the materials to take. By default, all.
        reactions: Whether to read the kinetics of a MaCFP file, an FDS deck or a bundled material.
            A MaCFP file with an order other than 1 needs the convention in place of True: the
            order acts on the "concentration" in kg/m³, or on the "fraction" of the first one that
            is left. jaxmix's own YAML always loads whole.
        conductivity_rule: A rule to use in place of the file's.
        gas_transfer_rule: Likewise.
        permeability_rule: Likewise.
        depletion_blend: Likewise; see `Material`.
        conductivity_basis: Likewise.
        pore_diameter: Likewise.

    Example:
        >>> load_material("pine").names[:3]
        ('virgin', 'int1', 'int2')
    """
    options = _given(locals())
    kinetics = _taking_reactions(options)
    text = _bundled_text(path, bool(kinetics)) or _text_or_deck(path)
    if not isinstance(text, str):
        return _deck(text, options | kinetics)
    if is_model_file(text) or not _is_json(path, text):
        return read_model(text, path, "material", options)
    return _macfp(text, path, **options, **kinetics)


@suggests_keywords
def load_gas(
    path: FilePath,
    *,
    thermo: FilePath | None = None,
    transport: FilePath | None = None,
    phase: str | None = None,
    species: Sequence[str] | None = None,
    eos: str | None = None,
    kij: Any = None,
    conductivity_rule: RuleLike | None = None,
    transport_model: str | None = None,
    extrapolation: str | None = None,
    dense_transport: bool | None = None,
) -> GasMixture:
    """A gas from a jaxmix YAML file or, with the `cantera` extra, a Cantera or CHEMKIN mechanism.

    Args:
        path: The file, or the name of one that comes with Cantera, such as "gri30.yaml".
        thermo: CHEMKIN's thermodynamic data, if the mechanism does not hold them.
        transport: CHEMKIN's transport data, likewise.
        phase: Which phase of a Cantera file to take. By default, the first.
        species: The species to keep. By default, all.
        eos: An equation of state to use in place of the file's; see `GasMixture`.
        kij: Likewise, its binary interaction parameters.
        conductivity_rule: Likewise. A mechanism's is Cantera's, "weighted".
        transport_model: Likewise.
        extrapolation: What a mechanism's NASA fits do outside their range: "hold" c_p, which is
            the default, or follow the "polynomial".
        dense_transport: Whether to correct transport for density; see `GasMixture`.
    """
    options = _given(locals())
    if not _is_missing(path) and is_model_file(text := read_limited(path)):
        return read_model(text, path, "gas", options)
    return _mechanism(path, options)


def load_liquid(path: FilePath, **rules: RuleLike) -> LiquidMixture:
    """A liquid mixture from a jaxmix YAML file.

    Args:
        path: The file.
        **rules: Keywords of `LiquidMixture`, such as `viscosity_rule`, in place of the file's.
    """
    return read_model(read_limited(path), path, "liquid", _given(rules))


def load_fluid(path: FilePath) -> Fluid:
    """A pure fluid from a jaxmix YAML file. It needs no CoolProp."""
    return read_model(read_limited(path), path, "fluid", {})


def load_model(path: FilePath, **options: Any) -> Material | GasMixture | LiquidMixture:
    """Whichever model a file or a bundled name stands for, with the options of its loader."""
    options = _given(options)
    kinetics = _taking_reactions(options)
    if _is_missing(path) and _comes_with_cantera(path):
        return _mechanism(path, options | kinetics)
    text = _bundled_text(path, bool(kinetics)) or _text_or_deck(path)
    if not isinstance(text, str):
        return _deck(text, options | kinetics)
    if is_model_file(text):
        return read_model(text, path, "material" if kinetics else None, options)
    if _is_json(path, text):
        _check_options(path, "a MaCFP file", load_material, options)
        return _macfp(text, path, **options, **kinetics)
    if not _LISTS_SPECIES.search(text):
        return read_model(text, path, None, options)  # which says what the file lacks
    return _mechanism(path, options | kinetics)


@suggests_keywords
def save(
    model: Any,
    path: FilePath,
    *,
    template: FilePath | None = None,
    temperature_range: tuple[float, float] | None = None,
) -> None:
    """Write a model as YAML, or a material for FDS (".fds") or Gpyro (".data").

    YAML loads with the same parameters to the last bit, and needs no optional package. It also
    holds a dict of models and numbers. What a deck cannot express gives a `JaxmixWarning`. The
    file is replaced in one step, so a failure leaves the old one whole.

    Args:
        model: What to save.
        path: The file, whose suffix gives the format.
        template: A deck to write again, with only the changed properties and reactions replaced.
        temperature_range: For FDS, the temperatures in K between which a law's ramp is within
            0.2 % of it. By default, 250 to 1800 K and any peak or breakpoint beyond.

    Raises:
        JaxmixError: Before anything is written, if a parameter is out of its range, or the format
            has no form for a law or a rule, as YAML has none for a Python callable. The message
            gives the path of each.
    """
    if template is not None or has_deck_suffix(path):
        from jaxmix.io.decks.formats import save_deck

        save_deck(model, path, template, temperature_range)
        return
    if temperature_range is not None:
        raise JaxmixError(f"A range of temperature is for FDS's ramps, but {path} is to be YAML.")
    text = model_text(model)
    with replacing(path) as file:
        file.write(text)


def surfaces(path: FilePath) -> dict[str, list[dict[str, float]]]:
    """Each layer's initial ξ, for each surface of a deck. Other files have none."""
    if not os.path.isfile(os.path.expanduser(path)):  # a name, or a pipe that was read already
        return {}
    source = _text_or_deck(path)
    if isinstance(source, str) or program_of(source.text, path) != "FDS":
        return {}
    from jaxmix.io.decks.fds.read import read_layers

    return read_layers(source)


def bundled_names() -> list[str]:
    """The materials that load by name."""
    return sorted(file.name.removesuffix(".yaml") for file in _BUNDLED.iterdir())


def _given(arguments: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in arguments.items() if value is not None and key != "path"}


def _taking_reactions(options: dict[str, Any]) -> dict[str, Any]:
    """The option `reactions`, taken out of the others, unless it is off."""
    choice = options.pop("reactions", False)
    if not isinstance(choice, bool | np.bool_ | str):
        raise JaxmixError(
            f"{option('reactions')} takes True, False, {listing(map(repr, ORDER_CONVENTIONS))}; "
            f"got {choice!r:.80}. To give a material reactions of your own, build a Material."
        )
    if isinstance(choice, str):
        check_choice("convention for the orders of reactions:", choice, ORDER_CONVENTIONS)
    return {"reactions": choice} if choice else {}


def _is_missing(path: FilePath) -> bool:
    return isinstance(path, str | os.PathLike) and not os.path.exists(os.path.expanduser(path))


def _bundled_text(path: FilePath, with_reactions: bool) -> str | None:
    """A file of the same name comes first; a folder does not."""
    name = str(path).lower()
    if name in bundled_names() and not os.path.isfile(path):
        text = read_text(str(_BUNDLED / f"{name}.yaml"))
        return text if with_reactions else text.partition(_KINETICS_FOLLOW)[0]
    return None


def _text_or_deck(path: FilePath) -> str | Source:
    if _is_missing(path) and Path(path).stem == str(path):
        unknown = unknown_name("bundled material", str(path), bundled_names())
        raise JaxmixError(f"There is no file {str(path)!r} in {Path.cwd()}. {unknown}")
    text = None if has_deck_suffix(path) else read_limited(path)
    if text is not None and not program_of(text, path):
        return text
    from jaxmix.io.decks.source import Source

    # A deck's comments may be in any code page, which must not stop it from loading.
    source = Source.read(path) if text is None else Source(text, path)
    return source if program_of(source.text, path) else read_limited(path)


def _deck(source: Source, options: dict[str, Any]) -> Material:
    from jaxmix.io.decks.formats import read_deck

    return read_deck(source, options)


def _is_json(path: FilePath, text: str) -> bool:
    return Path(path).suffix.lower() == ".json" or text[:1000].lstrip().startswith("{")


def _macfp(
    text: str,
    path: FilePath,
    direction: Any = None,
    heat_flux: Any = None,
    reactions: bool | str = False,
    **options: Any,
) -> Material:
    if for_decks := options.keys() & {"surface", "materials"}:
        raise JaxmixError(f"{path} is a MaCFP file, which takes no {listing(sorted(for_decks))}.")
    if not isinstance(direction, str | None):
        raise JaxmixError(f"direction must be 'parallel' or 'perpendicular', got {direction!r}.")
    if heat_flux is not None:
        check_leaf("heat_flux", as_numbers(heat_flux, "heat_flux"), NON_NEGATIVE)
        heat_flux = np.asarray(heat_flux, float).item()
    return read_material(text, path, direction, heat_flux, reactions, options)


def _mechanism(path: FilePath, options: dict[str, Any]) -> GasMixture:
    from jaxmix.io.mechanism.reader import read_mechanism

    _check_options(path, "a gas mechanism", load_gas, options)
    return read_mechanism(path, **options)


def _comes_with_cantera(path: FilePath) -> bool:
    if Path(path).suffix != ".yaml" or importlib.util.find_spec("cantera") is None:
        return False
    folders = importlib.import_module("cantera").get_data_directories()
    return any(os.path.isfile(Path(folder, path)) for folder in folders)


def _check_options(path: FilePath, kind: str, loader: Any, options: dict[str, Any]) -> None:
    if unused := options.keys() - inspect.signature(loader).parameters.keys():
        raise JaxmixError(f"{path} is {kind}, which takes no {listing(sorted(unused))}.")
