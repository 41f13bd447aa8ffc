"""A material as Gpyro's solid species, on their own or in a template."""

import math
from collections import Counter

import jax

from jaxmix._core.errors import JaxmixError, listing, unknown_name
from jaxmix.io.decks import losses, sampling
from jaxmix.io.decks.gpyro.forms import FORMS, Keywords
from jaxmix.io.decks.gpyro.read import MOST_SPECIES, SIDEWAYS, T_REF, Case, kozeny_carman
from jaxmix.io.decks.literals import Precision, quoted
from jaxmix.laws.orthotropic import is_directional
from jaxmix.rules.bound import Rule
from jaxmix.solid import Material


def general_losses(material: Material) -> list[str]:
    """The notes on what Gpyro cannot express."""
    span, rule = sampling.DEFAULT_RANGE, material.permeability_rule
    notes = losses.mixing(material, "Gpyro", "conductivity", span)
    if _is_permeable(material) and not _has_kozeny_carman(material):
        notes += losses.mixing(material, "Gpyro", "permeability", span)
    elif isinstance(rule, Rule) and rule.rule in ("carman_kozeny", "void_ratio_power"):
        notes.append(f"Gpyro has no permeability_rule {rule.name!r}. Give each solid a PERMZ.")
    if material.reactions:
        notes.append(
            "The reactions were left out, as jaxmix writes none for Gpyro. Enter them in "
            "&GPYRO_RXNS, or save the material as YAML or for FDS."
        )
    return [
        *notes,
        *losses.gases(material, "Gpyro"),
        *losses.unwritten(material, "Gpyro", ("gas_transfer",)),
    ]


def new_deck(material: Material) -> bytes:
    """The solids' group, and the general settings that give it its meaning."""
    parts, precision = losses.condensed(material), Precision.of(material)
    if len(parts) > MOST_SPECIES:
        raise JaxmixError(
            f"Nothing was saved. Gpyro takes {MOST_SPECIES} solids, and this has {len(parts)}."
        )
    forms = [Keywords(part, T_REF) for part in parts]
    _check(forms)
    lines = ["! Thermal properties written by jaxmix. Kinetics are not included."]
    lines += ["&GPYRO_GENERAL", f"TREF = {precision.real(T_REF)},"]
    lines += ["KOZENY_CARMAN = .TRUE.,"] * _has_kozeny_carman(material)
    lines += ["/", "", "&GPYRO_SPROPS", f"NSSPEC = {len(parts)},"]
    for index, form in enumerate(forms, 1):
        # Gpyro's defaults would make up pores and a permeability.
        solid = {"RS0": form.numbers["R0"], "PERMZ": 0.0, "PERMX": 0.0, "PERMY": 0.0}
        numbers = form.numbers | {key: x for key, x in solid.items() if key not in form.numbers}
        lines += ["", f"NAME({index}) = {quoted(form.part.name)},"]
        lines += [f"{key}({index}) = {precision.real(x)}," for key, x in numbers.items()]
    return "\n".join([*lines, "/", ""]).encode()


def edited_deck(material: Material, case: Case, notes: list[str]) -> bytes:
    """The template's bytes with the material's properties."""
    parts, precision = losses.condensed(material), Precision.of(material)
    for part in parts:
        if part.name not in case.indices:
            raise JaxmixError(
                f"Nothing was saved, as the template {case.source.path} lacks a component. "
                f"{unknown_name('species', part.name, case.indices)} Add it there, or save "
                "without a template."
            )
    forms = [Keywords(part, case.T_ref) for part in parts]
    for form in forms:
        _keep_absorption(form, case, precision)
    _check(forms)
    edits, added = [], []
    uses = Counter(value for values in case.values.values() for value in values.values())
    for form in forms:
        old, index = case.numbers(form.part.name), case.indices[form.part.name]
        _follow_density(form, old, precision, notes)
        if old["RS0"] < 0:
            old["RS0"] = form.numbers["R0"]
        for key, number in _meant(form, case, notes).items():
            # Gpyro takes these for 0 when they are negative.
            before = max(old[key], 0.0) if key in ("GAMMA", "DHMELT") else old[key]
            if precision.same(number, before):
                continue
            if (value := case.values[key].get((index,))) and uses[value] == 1:
                edits.append(value.replaced(precision.real(number)))
            else:
                added.append(f"{key}({index}) = {precision.real(number)}")
    if _is_permeable(material) and case.kozeny_carman != _has_kozeny_carman(material):
        notes.append(
            f"KOZENY_CARMAN is {'on' if case.kozeny_carman else 'off'} in the template, unlike in "
            "the material, so the permeabilities differ by φ³ / (1 − φ)². Change it there."
        )
    return case.source.edited(edits + [case.solids.extended(added)] * bool(added))


def _is_permeable(material: Material) -> bool:
    return any(losses.has(part, "permeability") for part in losses.condensed(material))


def _has_kozeny_carman(material: Material) -> bool:
    return getattr(material.permeability_rule, "rule", None) is kozeny_carman


def _keep_absorption(form: Keywords, case: Case, precision: Precision) -> None:
    """Absorption is per mass, so a new density changes KAPPA. An opaque solid stays as it is."""
    old = case.component(form.part.name, None).absorption
    new, before = (jax.tree.leaves(law) for law in (form.part.absorption, old))
    is_unchanged = len(new) == len(before) and all(map(precision.same, new, before))
    is_opaque = case.numbers(form.part.name)["KAPPA"] >= losses.OPAQUE
    if is_unchanged and is_opaque:
        form.numbers.pop("KAPPA", None)
        form.refused = [key for key in form.refused if key != "absorption"]


def _follow_density(
    form: Keywords, old: dict[str, float], precision: Precision, notes: list[str]
) -> None:
    """A solid with no pores keeps RS0 = R0, and Gpyro V2 stops where R0 is above RS0."""
    density = form.numbers["R0"]
    if "RS0" in form.numbers or old["RS0"] < 0 or precision.same(density, old["R0"]):
        return
    if old["R0"] < old["RS0"] < density:
        notes.append(
            f"The density of {form.part.name!r} is above the template's RS0, which was raised to "
            "it, so that it has no pores. Give it an intrinsic_density to keep some."
        )
    if old["RS0"] <= max(old["R0"], density):
        form.numbers["RS0"] = density


def _meant(form: Keywords, case: Case, notes: list[str]) -> dict[str, float]:
    """The keywords to write. A one-dimensional case keeps the X and Y that it does not use."""
    if case.has_directions:
        return form.numbers
    if is_directional(form.part):
        notes.append(
            f"The template is one-dimensional, so Gpyro uses only the z direction of "
            f"{form.part.name!r}. Choose the axis with material.along(...), or --along."
        )
        return form.numbers
    return {key: number for key, number in form.numbers.items() if key not in SIDEWAYS}


def _check(forms: list[Keywords]) -> None:
    paths = [f"{form.part.name}.{key}" for form in forms for key in form.refused]
    if paths:
        keys = dict.fromkeys(key for form in forms for key in form.refused)
        raise JaxmixError(
            f"Nothing was saved. Gpyro has no form for {listing(paths)}. It takes "
            f"{'; '.join(f'{key} as {FORMS[key]}' for key in keys)}. Fit those forms, or save for "
            "FDS, which takes any law."
        )
    for form in forms:
        if form.numbers.get("RS0", math.inf) < form.numbers["R0"]:
            raise JaxmixError(
                f"Nothing was saved. {form.part.name}.density is above its intrinsic_density, at "
                "which Gpyro V2 stops. Lower the one or raise the other."
            )
