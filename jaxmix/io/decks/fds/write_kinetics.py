"""Reactions as the keywords of a &MATL: all of them, or those that differ from a template's."""

import itertools
import math
from collections import defaultdict

import numpy as np
from scipy.special import lambertw

from jaxmix._core.constants import GAS_CONSTANT
from jaxmix._core.errors import JaxmixError
from jaxmix.io.decks import losses, sampling
from jaxmix.io.decks.fds.deck import ZERO_CELSIUS
from jaxmix.io.decks.fds.kinetics import (
    BY_PEAK,
    DEFAULTS,
    MOST_PRODUCTS,
    MOST_REACTIONS,
    YIELDS,
    Step,
    Yields,
    by_name,
)
from jaxmix.io.decks.literals import Precision, check_name, quoted
from jaxmix.io.decks.namelist import Index
from jaxmix.laws import AbstractLaw, Arrhenius
from jaxmix.solid import Material
from jaxmix.solid.reaction import Reaction

STAND_IN = "PYROLYZATE"  # FDS needs a species for the gas that a reaction does not name
STAND_IN_GROUP = f"&SPEC ID='{STAND_IN}' /"

Keywords = dict[tuple[str, Index], str]  # what to write, by keyword and subscripts

_NO_STEP = Step(DEFAULTS, {}, {}, is_active=False)


def by_reactant(material: Material) -> dict[str, list[Reaction]]:
    """Each component's reactions, in the material's order."""
    found = defaultdict(list)
    for reaction in material.reactions:
        found[reaction.reactant].append(reaction)
    return dict(found)


def keywords(
    material: Material,
    reactions: list[Reaction],
    old: list[Step],
    precision: Precision,
    notes: list[str],
) -> Keywords:
    """What turns the `old` reactions of one material, if it has any, into these."""
    reactant = reactions[0].reactant
    if len(reactions) > MOST_REACTIONS:
        raise JaxmixError(
            f"Nothing was saved. FDS takes {MOST_REACTIONS} reactions of a material, and "
            f"{reactant!r} has {len(reactions)}."
        )
    found: Keywords = {}
    count = sum(step.is_active for step in old)
    if len(reactions) != count:
        found["N_REACTIONS", ()] = str(len(reactions))
    if len(reactions) < count:
        notes.append(
            f"{reactant!r} has fewer reactions than in the template, and they took the places of "
            "its first ones. Check their SPEC_ID and HEAT_OF_COMBUSTION."
        )
    # A reaction that was loaded has its place in its name.
    places = {f"{reactant}_{number}": number for number in range(1, count + 1)}
    ordered = sorted(reactions, key=lambda reaction: places.get(reaction.name, math.inf))
    for number, reaction in enumerate(ordered, 1):
        new = _step(reaction, material)
        before = old[number - 1] if number <= len(old) else _NO_STEP
        for key, value in _changed_numbers(new, before, precision).items():
            found[key, (number,)] = precision.real(value)
        gases = _gases(new, before, precision)
        found |= _changed_yields(
            "MATL_ID", by_name(new.residues), before.residues, number, precision
        )
        found |= _changed_yields("SPEC_ID", gases, before.gases, number, precision)
    if not count:
        found["ADJUST_H", ()] = ".FALSE."  # or FDS would let the heats vary with temperature
    if names_stand_in(found):
        notes.append(
            f"FDS needs a species for the gas of a reaction, so one that names none got "
            f"SPEC_ID={STAND_IN!r}, which does not burn. Put your fuel or 'WATER VAPOR' there."
        )
    return found


def names_stand_in(found: Keywords) -> bool:
    """Whether the deck must define the stand-in gas."""
    return any(key == "SPEC_ID" and text == quoted(STAND_IN) for (key, _), text in found.items())


def assignment(key: str, index: Index, text: str) -> str:
    """A keyword with its subscripts, if it has any, and its value."""
    return f"{key}({','.join(map(str, index))})={text}" if index else f"{key}={text}"


def _step(reaction: Reaction, material: Material) -> Step:
    path, order = f"reactions.{reaction.name}", float(reaction.order)
    A, E, exponent = _arrhenius(reaction.rate, f"{path}.rate")
    with np.errstate(over="ignore"):  # FDS's reference density is 1 kg/m³
        A *= float(np.float64(reaction.reference_density) ** (1 - order))
    if not (0 <= A < math.inf and E >= 0):
        raise JaxmixError(
            f"Nothing was saved. FDS needs a finite A and E of 0 or more, and {path} has "
            f"A={A:g} and E={E:g}. Bound them in the fit."
        )
    numbers = {"A": A, "E": E, "N_S": order, "N_T": exponent, "N_O2": float(reaction.oxygen_order)}
    numbers["HEAT_OF_REACTION"] = float(reaction.heat) / 1e3
    condensed = {part.name for part in losses.condensed(material)}
    yields = {name: float(share) for name, share in reaction.products.items()}
    if (rest := 1 - sum(yields.values())) > 1e-12:
        gas = reaction.gas or STAND_IN
        yields[gas] = yields.get(gas, 0.0) + rest
    for name in yields:
        check_name(name, "FDS")
    residues = [item for item in yields.items() if item[0] in condensed]
    gases = [item for item in yields.items() if item[0] not in condensed]
    return Step(numbers, dict(enumerate(residues, 1)), dict(enumerate(gases, 1)))


def _arrhenius(law: AbstractLaw, path: str) -> tuple[float, float, float]:
    """The A, E and N_T of any law that has FDS's form, however it is parametrised."""
    if isinstance(law, Arrhenius):
        exponent = 0.0 if law.exponent is None else float(law.exponent)
        return float(law.prefactor), float(law.activation_energy), exponent
    T = np.linspace(*sampling.DEFAULT_RANGE, 200)
    rates = sampling.evaluate(law, T)
    if (np.isfinite(rates) & (rates > 0)).all():
        terms = np.stack([np.ones_like(T), -1e3 / T, np.log(T)], axis=1)
        for count in (1, 2, 3):
            fitted = np.linalg.lstsq(terms[:, :count], np.log(rates))[0]
            if np.abs(terms[:, :count] @ fitted - np.log(rates)).max() < 1e-5:
                log_A, thousands, exponent = np.pad(fitted, (0, 3 - count))
                found = np.exp(log_A), 1e3 * GAS_CONSTANT * thousands, exponent
                A, E, exponent = (float(f"{number:.11g}") for number in found)
                return A, E if abs(E) > 1e-3 else 0.0, exponent
    raise JaxmixError(
        f"Nothing was saved. FDS takes a rate only as A T^n exp(−E / RT), and {path} is of "
        "another form. Fit a laws.Arrhenius to it."
    )


def _changed_numbers(new: Step, old: Step, precision: Precision) -> dict[str, float]:
    changed = {k: x for k, x in new.numbers.items() if not precision.same(x, old.numbers[k])}
    if not old.is_active:  # FDS needs a heat, even of 0
        changed["HEAT_OF_REACTION"] = new.numbers["HEAT_OF_REACTION"]
    if not (old.is_by_peak and changed.keys() & {"A", "E"}):
        return changed
    A, E, heating = new.numbers["A"], new.numbers["E"], old.numbers["HEATING_RATE"] / 60
    if not A or not E:  # there is no peak
        return changed | {"A": A, "E": E, "REFERENCE_TEMPERATURE": BY_PEAK["REFERENCE_TEMPERATURE"]}
    # The template's way of stating the rate stays. At the peak, x = E / RT has x² eˣ = A E / βR.
    x = 2 * float(lambertw(math.sqrt(A) * math.sqrt(E / (heating * GAS_CONSTANT)) / 2).real)
    T = E / (GAS_CONSTANT * x)
    peak = {"REFERENCE_TEMPERATURE": T - ZERO_CELSIUS, "REFERENCE_RATE": x * heating / (math.e * T)}
    return {key: value for key, value in changed.items() if key not in ("A", "E")} | peak


def _gases(new: Step, old: Step, precision: Precision) -> dict[str, float]:
    """The template's gases stay, and share what the residues have gained or lost."""
    gases, before = by_name(new.gases), by_name(old.gases)
    left, was_left = (1 - sum(by_name(step.residues).values()) for step in (new, old))
    made = sum(share for share in before.values() if share > 0)
    if len(gases) > 1 and gases.keys() == before.keys():
        return gases
    if not old.is_active and not made:
        return {next(iter(before)): left} if before else gases
    if precision.same(1 - left, 1 - was_left):
        return before
    if not made:
        return before if was_left > 1e-6 else before | gases
    net = sum(before.values())
    gain = net * (left / was_left - 1) if was_left > 1e-6 else left - was_left
    return {name: x * max(1 + gain / made, 0) if x > 0 else x for name, x in before.items()}


def _changed_yields(
    key: str, new: dict[str, float], old: Yields, number: int, precision: Precision
) -> Keywords:
    found: Keywords = {}
    before, free = by_name(old), (slot for slot in itertools.count(1) if slot not in old)
    for name in before | new:
        share = new.get(name, 0.0)
        if name in before and precision.same(share, before[name]):
            continue
        slots = [slot for slot in old if old[slot][0] == name] or [next(free)]
        if slots[0] > MOST_PRODUCTS:
            raise JaxmixError(f"Nothing was saved. FDS takes {MOST_PRODUCTS} values of {key}.")
        if name not in before:
            found[key, (slots[0], number)] = quoted(name)
        # A gas's yield is a difference, whose rounding errors are of the size of 1's.
        share = round(share, precision.digits - 1) if key == "SPEC_ID" else share
        for slot in slots:
            found[YIELDS[key], (slot, number)] = precision.real(share if slot == slots[0] else 0.0)
    return found
