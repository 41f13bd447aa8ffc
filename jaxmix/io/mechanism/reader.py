"""Opening a mechanism, and putting the mixture together."""

import re
import warnings
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from jaxmix._core.errors import JaxmixError, check_choice, listing, option, require, warn
from jaxmix.eos.cubic import EQUATIONS
from jaxmix.gas.mixture import GasMixture
from jaxmix.gas.species import Species
from jaxmix.io.mechanism import cantera_yaml, chemkin, constants, entries, transport
from jaxmix.io.mechanism.phase import Phase, solution
from jaxmix.io.text import FilePath, read_text
from jaxmix.laws.nasa import EXTRAPOLATIONS

_YAML_KEY = re.compile(r"^(phases|species|units|description|generator):", re.MULTILINE)
_OLD_FORMATS = {
    "cti": re.compile(r"^\s*(ideal_gas|species|units)\s*\(\s*\w+\s*=", re.MULTILINE),
    "ctml": re.compile(r"<ctml\b"),
}
# Cantera's transport models, under their present and former names.
_AS_USUAL = ("", "none", "mixture-averaged", "mix")
_UNITY_LEWIS = ("unity-lewis-number", "unitylewis")
_DIFFERENCES = {
    "multi": "Its conductivity and thermal_diffusion differ from Cantera's; for the multicomponent "
    "diffusion coefficients, ask for multicomponent_diffusivities. ",
    "ck": "It uses Cantera's usual fits, and not CHEMKIN's. ",
    "ion": "It treats ions and electrons as neutral molecules. ",
}


def read_mechanism(path: FilePath, **options: Any) -> GasMixture:
    """The mixture in a Cantera YAML file or a CHEMKIN-II set. Reactions are ignored.

    The options are those of `load_gas`. What reading does not use goes to `GasMixture` as it is.
    """
    thermo, tran, name, species, eos, kij = (
        options.pop(key, None) for key in ("thermo", "transport", "phase", "species", "eos", "kij")
    )
    extrapolation = options.pop("extrapolation", "hold")
    cantera = require("cantera", extra="cantera")
    check_choice("extrapolation", extrapolation, EXTRAPOLATIONS)
    if isinstance(eos, str):
        check_choice("equation of state", eos, EQUATIONS)
    file = _find(cantera, path)
    source = listing(one for one in (file, thermo, tran) if one)
    phase = _phase(cantera, file, thermo, tran, name, species)
    if not phase.entries:
        raise JaxmixError(
            f"The phase in {file} has no species. Name another with {option('phase', '...')}"
        )
    phase = phase._replace(entries=[entries.prepared(entry, source) for entry in phase.entries])
    with warnings.catch_warnings():
        # Cantera warns of small jumps at switch temperatures, which jaxmix handles.
        warnings.simplefilter("ignore", UserWarning)
        found = solution(cantera, phase, source).species()
        laws, pair_fits = transport.fits(cantera, phase, found, source)
    names = [entry["name"] for entry in phase.entries]
    eos = eos or cantera_yaml.GAS_MODELS[phase.thermo]
    _settle_transport_model(phase.transport, file, options)
    note = _settle_dense_transport(phase.transport, eos, file, options)
    members = [
        Species(
            name,
            **entries.thermodynamics(name, one, extrapolation),
            **entries.lennard_jones(one),
            **own_laws,
            sources=note,
        )
        for name, one, own_laws in zip(names, found, laws, strict=True)
    ]
    entries.warn_of_jumps(dict(zip(names, found, strict=True)), source)
    if isinstance(eos, str) and eos != "ideal":
        members = constants.with_constants(cantera, members, phase.entries, eos, file.name)
        kij = constants.interactions(cantera, members, phase.entries, eos) if kij is None else kij
    options.setdefault("conductivity_rule", "weighted")
    return GasMixture(members, eos=eos, kij=kij, **pair_fits, **options)


def _settle_transport_model(model: str, file: Path, options: dict[str, Any]) -> None:
    """Follow the file's model unless the user has chosen, or say how jaxmix's differs."""
    key = model.lower().replace("_", "-")
    if "transport_model" in options or key in _AS_USUAL or key.startswith("high"):
        return
    if key in _UNITY_LEWIS:
        options["transport_model"] = "unity-lewis"
        return
    difference = next((text for word, text in _DIFFERENCES.items() if word in key), "")
    warn(
        f"{file} asks for {model} transport, but jaxmix's is mixture-averaged. {difference}Give "
        f"{option('transport_model', repr('fits'))} to accept that without this warning."
    )


def _settle_dense_transport(
    model: str, eos: str, file: Path, options: dict[str, Any]
) -> dict[str, str]:
    """Switch it on where the file asks for it and the user has not chosen. Gives the `sources`."""
    if not model.lower().startswith("high") or "dense_transport" in options:
        return {}
    if eos == "ideal":
        warn(
            f"{file} asks for {model} transport, but an ideal gas has only dilute transport. "
            f"Choose a cubic equation, such as {option('eos', repr('peng-robinson'))}, or give "
            f"{option('dense_transport', 'False')}."
        )
        return {}
    options["dense_transport"] = True
    warn(
        f"{file} asks for {model} transport, so dense transport is on. The model is jaxmix's own, "
        "not Chung's or another of Cantera's, and its values differ. Give "
        f"{option('dense_transport', 'True')} to "
        "accept it without this warning."
    )
    return {"dense transport": f"jaxmix's own model, not the file's {model}"}


def _find(cantera: Any, path: FilePath) -> Path:
    """The file at `path`, or else the one of that name in Cantera's data."""
    given = Path(path).expanduser()
    if given.exists() or given.is_absolute():
        return given
    folders = [Path(folder) for folder in cantera.get_data_directories() if folder != "."]
    for folder in folders:
        for name in (given, Path(f"{given}.yaml")):
            if (folder / name).is_file():
                return folder / name
    if given.parent == Path():
        shipped = sorted({file.name for folder in folders for file in folder.glob("*.yaml")})
        check_choice("file, here or in Cantera's data:", str(given), shipped)
    return given


def _phase(
    cantera: Any,
    file: Path,
    thermo: FilePath | None,
    tran: FilePath | None,
    name: str | None,
    species: Sequence[str] | None,
) -> Phase:
    text = read_text(file)
    if file.suffix.lower() in (".yaml", ".yml") or _YAML_KEY.search(text):
        if thermo is not None or tran is not None:
            raise JaxmixError(
                f"{option('thermo')} and {option('transport')} go with a CHEMKIN file, "
                f"but {file} is YAML. "
                "Leave them out."
            )
        return cantera_yaml.read_phase(file, name, species, partial(_find, cantera))
    for kind, pattern in _OLD_FORMATS.items():
        if pattern.search(text) or file.suffix.lower() == f".{kind}":
            raise JaxmixError(
                f"{file} is in Cantera's former {kind.upper()} format. Run {kind}2yaml on it, "
                "which comes with Cantera, and load the result."
            )
    check_choice("phase of a CHEMKIN file:", name or "gas", ["gas"])
    return chemkin.read_phase(file, thermo, tran, species)
