"""The layers of a &SURF, and what it changes in its materials."""

import difflib
from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

from jaxmix.io.decks.fds.deck import MOISTURE, Deck, Matl
from jaxmix.io.decks.fds.kinetics import MOST_PRODUCTS, MOST_REACTIONS
from jaxmix.io.decks.namelist import Group, Index, Value

_LAYERS = _COMPONENTS = 20  # the sizes of FDS's arrays, by which a list of values is laid out
_READ = ("MATL_ID", "MATL_MASS_FRACTION", "MOISTURE_CONTENT", "MOISTURE_FRACTION", "EMISSIVITY")


class Surface(NamedTuple):
    """A surface of one or more materials."""

    layers: list[dict[str, float]]  # initial ξ
    names: tuple[str, ...]  # of its materials, its moisture and their residues
    water: dict[str, float]  # m³ of it for each kg of a dry material
    emissivity: float | None
    notes: list[str]

    def seen(self, matl: Matl) -> Matl:
        """A material as this surface has it. Its density rises, so that water takes no volume."""
        density = matl.density / (1 - matl.density * self.water.get(matl.name, 0.0))
        emissivity = matl.emissivity if self.emissivity is None else self.emissivity
        return matl._replace(density=density, emissivity=emissivity)

    def own_density(self, name: str, seen: float) -> float:
        """The DENSITY that this surface raises to `seen`."""
        return seen / (1 + seen * self.water.get(name, 0.0))


NO_SURFACE = Surface([], (), {}, None, [])


def surface_groups(deck: Deck) -> dict[str, list[Group]]:
    """The &SURF groups by ID. A fault in one is left for whoever reads that one."""
    found: dict[str, list[Group]] = {}
    for group in deck.groups["SURF"]:
        for value in (one.values[0] for one in group.given("ID")[-1:]):
            name = value.name() if value.written[:1] in ("'", '"') else value.written
            found.setdefault(name, []).append(group)
    return found


def read_surface(deck: Deck, groups: list[Group]) -> Surface:
    """The surface of one ID, which may have no layers."""
    group, *repeats = groups
    if repeats:
        raise repeats[0].error(f"This ID is also that of {group.source.place(group.start)}.")
    ids, fractions = (group.array(key, _LAYERS, _COMPONENTS) for key in _READ[:2])
    moisture = group.array("MOISTURE_CONTENT", _LAYERS) | group.array("MOISTURE_FRACTION", _LAYERS)
    packed, thickness = (group.array(key, _LAYERS) for key in ("MASS_PER_VOLUME", "THICKNESS"))
    place, notes = group.source.place(group.start), _misspelt(group)
    layers, water = [], {}
    for layer in range(1, _LAYERS + 1):
        if not (masses := _mass_fractions(deck, layer, ids, fractions)):
            break
        if (1,) in thickness and (layer,) not in thickness:
            notes.append(
                f"{place}: layer {layer} has no THICKNESS. MATL_ID='a','b' is two layers; for a "
                "mixture, write MATL_ID(1,1:2)."
            )
        xi, own_water = _layer(deck, masses, moisture.get((layer,)), packed.get((layer,)))
        if uneven := [name for name in masses if water.setdefault(name, own_water) != own_water]:
            notes.append(
                f"{place}: {uneven[0]!r} has another moisture content in layer {layer}, and so "
                "another density. It has that of its first layer here. Give each layer its own ID."
            )
        layers.append(xi)
    if packed:
        notes.append(
            f"{place}: MASS_PER_VOLUME makes this a bed of vegetation, but the components are "
            "those of its solid. FDS gives the bed a density of MASS_PER_VOLUME, and an emissivity "
            "and absorption of its own; later FDS also scales conductivity by the packing ratio. "
            "Take the bed's ξ from `jaxmix show`, and do not use the other three for it."
        )
    water.pop(MOISTURE.name, None)
    names = _with_residues(deck, [name for xi in layers for name in xi])
    return Surface(layers, names, water, _emissivity(group), notes)


def _mass_fractions(
    deck: Deck, layer: int, ids: dict[Index, Value], fractions: dict[Index, Value]
) -> dict[str, float]:
    masses: dict[str, float] = defaultdict(float)
    for component in range(1, _COMPONENTS + 1):
        if (value := ids.get((layer, component))) is None or value.name() == "null":
            break
        share = _amount(fractions.get((layer, component)), default=float(component == 1))
        masses[deck.referenced(value)] += share
    if masses and not 0 < sum(masses.values()) < 1e300:
        raise ids[layer, 1].error(f"Layer {layer} has no mass. Correct its MATL_MASS_FRACTION.")
    return {name: mass / sum(masses.values()) for name, mass in masses.items()}


def _layer(
    deck: Deck, masses: dict[str, float], moisture: Value | None, packed: Value | None
) -> tuple[dict[str, float], float]:
    """A layer's ξ, and the volume of water for each kg of its dry materials."""
    densities = {name: deck.material(name).density for name in masses}
    dry = _amount(packed) or 1 / sum(masses[name] / densities[name] for name in masses)
    xi = {name: dry * mass for name, mass in masses.items()}
    if moisture is None or not (content := max(moisture.number(), 0.0)):
        return xi, 0.0
    water = content / deck.material(MOISTURE.name).density
    if water * max(densities.values()) >= 1:
        raise moisture.error(
            f"{moisture.key}={content:g} is more water than fits in the material. Give it as a "
            "share of the dry mass, not in per cent."
        )
    return xi | {MOISTURE.name: xi.get(MOISTURE.name, 0.0) + dry * content}, water


def _amount(value: Value | None, default: float = 0.0) -> float:
    if value is not None and value.number() < 0:
        raise value.mismatch("0 or more")
    return default if value is None else value.number()


def _emissivity(group: Group) -> float | None:
    if (value := group.scalar("EMISSIVITY")) is None or value.number() < 0:
        return None
    if value.number() > 1:
        raise value.mismatch("from 0 to 1")
    return value.number()


def _with_residues(deck: Deck, first: list[str]) -> tuple[str, ...]:
    names = list(dict.fromkeys(first))
    for name in names:  # which grows
        if group := deck.materials.get(name):
            for value in group.array("MATL_ID", MOST_PRODUCTS, MOST_REACTIONS).values():
                if value.name() not in ("null", *names):
                    names.append(deck.referenced(value))
    return tuple(names)


def _misspelt(group: Group) -> list[str]:
    """&SURF has hundreds of keywords, so only one that is nearly among those read is reported."""
    fine = {one.key for one in group.assignments if not _is_nearly_read(one.key)}
    return group.unknown([*_READ, *fine])


@lru_cache(maxsize=1024)
def _is_nearly_read(key: str) -> bool:
    return bool(difflib.get_close_matches(key, _READ, cutoff=0.86))
