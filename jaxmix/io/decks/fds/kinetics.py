"""The reactions of a &MATL."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from jaxmix._core.constants import GAS_CONSTANT
from jaxmix._core.errors import JaxmixError, listing, option
from jaxmix.io.decks.fds.deck import ZERO_CELSIUS, Deck
from jaxmix.io.decks.namelist import Group, Index, Value
from jaxmix.io.decks.source import Source
from jaxmix.laws import Arrhenius
from jaxmix.solid.reaction import Reaction

MOST_REACTIONS, MOST_PRODUCTS = 10, 20  # the sizes of FDS's arrays
DEFAULTS = {"A": -1.0, "E": -1.0, "N_S": 1.0, "N_T": 0.0, "N_O2": 0.0, "HEAT_OF_REACTION": 0.0}
BY_PEAK = {
    "REFERENCE_TEMPERATURE": -1000.0,
    "REFERENCE_RATE": -1.0,
    "HEATING_RATE": 5.0,
    "PYROLYSIS_RANGE": 80.0,
}
YIELDS = {"MATL_ID": "NU_MATL", "SPEC_ID": "NU_SPEC"}

_STARTING = ("A", "E", "REFERENCE_TEMPERATURE", "HEAT_OF_REACTION")  # any of these makes one
_OTHER_MODELS = {
    "BOILING_TEMPERATURE": "an evaporating liquid",
    "SURFACE_OXIDATION_MODEL": "oxidation at the surface",
    "NU_O2_CHAR": "oxidation at the surface",
    "PART_ID": "particles as products",
    "HEAT_OF_REACTION_RAMP": "a heat of reaction that varies",
    "THRESHOLD_TEMPERATURE": "a reaction with a threshold",
    "PCR": "a change of phase",
}
_LEFT_OUT = {
    "MAX_REACTION_RATE": "The rate has no cap here, so compare it with the cap",
    "GAS_DIFFUSION_DEPTH": "Give each cell its own at(oxygen=) for oxygen that decays with depth",
    "X_O2_PYRO": "Give the mole fraction as at(oxygen=)",
    "HEAT_OF_COMBUSTION": "jaxmix does not burn gases; save with a template to keep it",
}
_MOISTURE = (
    "&MATL A=6E5, E=48200., N_T=-0.5, HEAT_OF_REACTION=2295., SPEC_ID='WATER VAPOR', NU_SPEC=1. /"
)

Yields = dict[int, tuple[str, float]]  # a product and its yield, by its subscript


class Step(NamedTuple):
    """One reaction in FDS's keywords and units."""

    numbers: dict[str, float]
    residues: Yields
    gases: Yields
    is_active: bool = True  # keywords beyond N_REACTIONS count only once that is raised

    @property
    def is_by_peak(self) -> bool:
        """Whether its A and E follow from a REFERENCE_TEMPERATURE, which overrules them."""
        return self.numbers.get("REFERENCE_TEMPERATURE", -math.inf) > -ZERO_CELSIUS


def by_name(yields: Yields) -> dict[str, float]:
    """Each product's yield. One that is named twice gets both."""
    found: dict[str, float] = defaultdict(float)
    for name, share in yields.values():
        found[name] += share
    return dict(found)


def group_of(deck: Deck, name: str) -> Group:
    """The &MATL of a material that the deck has, which for MOISTURE may be FDS's own."""
    return deck.materials.get(name) or Group(Source(_MOISTURE, "FDS's MOISTURE"), 0, "MATL")


def reacts(group: Group) -> bool:
    """Whether FDS lets a material react, by any model."""
    return bool(group.given(*_STARTING, "BOILING_TEMPERATURE"))


def adjusts_heat(group: Group) -> bool:
    """Whether FDS lets the heats of a material's reactions vary with temperature."""
    value = group.scalar("ADJUST_H")
    return value is None or value.logical()


def read_reactions(deck: Deck, names: Sequence[str]) -> list[Reaction]:
    """The reactions of some materials. Each is named by its reactant and its number."""
    reactions, reacting, known = [], {}, set(names)
    for name in names:
        group = group_of(deck, name)
        for number, step in enumerate(read_steps(deck, name), 1):
            reacting[name] = group
            if missing := by_name(step.residues).keys() - known:
                raise group.error(
                    f"{name!r} leaves the residue {min(missing)!r}. Add that to "
                    f"{option('materials')}."
                )
            try:
                reactions.append(_reaction(f"{name}_{number}", name, step))
            except JaxmixError as error:
                raise group.error(str(error)) from None
    for keyword, advice in _LEFT_OUT.items():
        if having := [repr(name) for name, group in reacting.items() if group.given(keyword)]:
            deck.notes.append(f"The {keyword} of {listing(having)} was not read. {advice}.")
    if having := [repr(name) for name, group in reacting.items() if adjusts_heat(group)]:
        deck.notes.append(
            f"ADJUST_H is on for {listing(having)}, so recent FDS lets the heats of reaction vary "
            "with temperature. They are constant here. Set ADJUST_H=.FALSE. for FDS to agree."
        )
    return reactions


def read_steps(deck: Deck, name: str, at_least: int = 0) -> list[Step]:
    """A material's reactions, then inactive ones up to `at_least`. Doubts go to the deck."""
    group = group_of(deck, name)
    _check_model(group, name)
    given = {key: group.array(key, MOST_REACTIONS) for key in DEFAULTS | BY_PEAK}
    count = _count(group)
    if any(number > count for key in _STARTING for (number,) in given[key]):
        deck.note(group, f"FDS skips the reactions of {name!r} beyond N_REACTIONS. Raise that.")
    steps = []
    for number in range(1, max(count, at_least) + 1):
        own = {key: values[number,] for key, values in given.items() if (number,) in values}
        numbers = DEFAULTS | BY_PEAK | {key: value.number() for key, value in own.items()}
        residues, gases = (_yields(deck, group, key, number) for key in YIELDS)
        step = Step(numbers, residues, gases, is_active=number <= count)
        subject = f"Reaction {number} of {name!r}"
        if step.is_by_peak:
            numbers |= _from_peak(numbers, own)
        elif step.is_active and min(numbers["A"], numbers["E"]) < 0:
            raise group.error(f"{subject} needs A and E of 0 or more, or a REFERENCE_TEMPERATURE.")
        if "HEAT_OF_REACTION" not in own:
            deck.note(group, f"{subject} has no HEAT_OF_REACTION, which recent FDS needs. It is 0.")
        if any(share < 0 for _, share in step.gases.values()):
            deck.note(
                group,
                f"{subject} uses up a gas, by a negative NU_SPEC. Only its net loss of mass was "
                "read, so take that gas from your own balance.",
            )
        steps.append(step)
    return steps


def _check_model(group: Group, name: str) -> None:
    for one in group.given(*_OTHER_MODELS):
        value = next(value for value in one.values if value.written)
        is_off = one.key in ("SURFACE_OXIDATION_MODEL", "PCR") and not value.logical()
        if not is_off and value.written[1:-1] != "null":
            raise value.error(
                f"{one.key} of {name!r} asks for {_OTHER_MODELS[one.key]}, which a Reaction "
                f"cannot express. Leave that material out with {option('materials')}, or leave "
                "out the reactions."
            )


def _count(group: Group) -> int:
    value = group.scalar("N_REACTIONS")
    if value and value.number() not in range(MOST_REACTIONS + 1):
        raise value.mismatch(f"a whole number from 0 to {MOST_REACTIONS}")
    return max(int(value.number()) if value else 0, int(reacts(group)))


def _yields(deck: Deck, group: Group, key: str, number: int) -> Yields:
    def column(key: str) -> dict[int, Value]:
        entries: dict[Index, Value] = group.array(key, MOST_PRODUCTS, MOST_REACTIONS)
        return {slot: entries[slot, own] for slot, own in sorted(entries) if own == number}

    names = {slot: value for slot, value in column(key).items() if value.name() != "null"}
    shares = {slot: value.number() for slot, value in column(YIELDS[key]).items()}
    is_solid = key == "MATL_ID"
    for slot in shares.keys() - names.keys():
        if shares[slot]:
            outcome = "FDS makes no such residue, nor does jaxmix" if is_solid else "FDS stops"
            deck.note(
                group,
                f"{YIELDS[key]}({slot},{number}) has no {key}, so {outcome}. Name the product.",
            )
    return {
        slot: (deck.referenced(value) if is_solid else value.name(), shares.get(slot, 0.0))
        for slot, value in names.items()
    }


def _from_peak(numbers: dict[str, float], given: dict[str, Value]) -> dict[str, float]:
    """The A and E of a first-order reaction whose rate peaks where and as high as stated."""
    for key in ("HEATING_RATE", "PYROLYSIS_RANGE"):
        if numbers[key] <= 0:
            raise given[key].mismatch("above 0")
    T, heating = numbers["REFERENCE_TEMPERATURE"] + ZERO_CELSIUS, numbers["HEATING_RATE"] / 60
    peak = max(numbers["REFERENCE_RATE"], 0.0) or 2 * heating / numbers["PYROLYSIS_RANGE"]
    try:
        reduced = math.e * peak * T / heating  # E / RT
        return {"A": math.e * peak * math.exp(reduced), "E": reduced * GAS_CONSTANT * T}
    except ArithmeticError:
        raise given["REFERENCE_TEMPERATURE"].error(
            "This peak is so narrow that A overflows. Widen PYROLYSIS_RANGE, or lower "
            "REFERENCE_RATE."
        ) from None


def _reaction(name: str, reactant: str, step: Step) -> Reaction:
    own = step.numbers
    return Reaction(
        name,
        reactant,
        Arrhenius(own["A"], own["E"], own["N_T"] or None),
        by_name(step.residues),
        order=own["N_S"],
        heat=1e3 * own["HEAT_OF_REACTION"],
        oxygen_order=own["N_O2"],
    )
