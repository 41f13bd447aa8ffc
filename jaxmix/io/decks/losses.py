"""What a material has and a deck cannot hold, in words and in size."""

import itertools

import numpy as np

from jaxmix._core.errors import listing
from jaxmix.io.decks import sampling
from jaxmix.laws import Constant
from jaxmix.laws.base import Range
from jaxmix.laws.orthotropic import AXES, is_directional
from jaxmix.rules.bound import Rule
from jaxmix.solid import Component, Material

NEGLIGIBLE = 1e-6
OPAQUE = 5e4  # 1/m. From here up FDS absorbs at the surface, and Gpyro within 0.1 mm of it.

_MOST_PAIRED = 12


def condensed(material: Material) -> list[Component]:
    """The components that a deck's materials can stand for."""
    return [part for part in material.components if part.phase != "gas"]


def percent(share: float) -> str:
    """The size of a difference."""
    return f"{100 * share:.0f} %" if share >= 0.1 else f"{100 * share:.2g} %"


def largest_difference(values: np.ndarray, reference: np.ndarray | float) -> float:
    """The largest relative difference, wherever there is one to be had."""
    with np.errstate(all="ignore"):
        shares = np.abs(values / reference - 1)
    return float(shares[np.isfinite(shares) & (np.asarray(reference) > 0)].max(initial=0))


def gases(material: Material, program: str) -> list[str]:
    """The note on gases, if there are any."""
    names = [repr(part.name) for part in material.components if part.phase == "gas"]
    note = (
        f"A gas is no material to {program}, so these were left out: {listing(names)}. Describe "
        "them among the deck's gas species."
    )
    return [note] if names else []


def unwritten(material: Material, program: str, keys: tuple[str, ...]) -> list[str]:
    """The note on the components' properties that the program has no place for."""
    lost = [key for key in keys if any(has(part, key) for part in condensed(material))]
    if material.depletion_blend is not None:
        lost.append("depletion_blend")
    if any(part.in_pores for part in material.components):
        lost.append("in_pores")
    lost += material.properties
    note = f"{program} has no place for {listing(lost)}. Save the material as YAML to keep it all."
    return [note] if lost else []


def has(component: Component, key: str) -> bool:
    """Whether a component has a property, rather than the 0 or None that stands for no data."""
    law = getattr(component, key)
    return law is not None and not (isinstance(law, Constant) and float(law.value) == 0)


def mixing(material: Material, program: str, purpose: str, span: Range) -> list[str]:
    """The note on a conductivity or permeability that is not linear in volume fraction."""
    parts, rule = condensed(material), getattr(material, f"{purpose}_rule")
    rules = [rule] if isinstance(rule, Rule) else list(rule)
    causes = []
    # A named rule gives one component its own conductivity.
    is_named = all(isinstance(one.rule, str) for one in rules)
    is_moot = is_named and len(parts) == 1 and purpose == "conductivity"
    if any(one.rule != "parallel" for one in rules) and not is_moot:
        names = listing(dict.fromkeys(repr(one.name) for one in rules))
        causes.append(f"the {purpose}_rule {names}")
    shrunk = [repr(part.name) for part in parts if float(part.swelling) != 1]
    if purpose == "conductivity":
        if material.conductivity_basis != "matrix":
            causes.append("conductivity_basis='pores'")
        if material.pore_diameter is not None:
            causes.append("a pore_diameter")
        if shrunk:
            causes.append(f"a swelling below 1 for {listing(shrunk)}")
    if not causes:
        return []
    directional = len(rules) > 1 or is_directional(material)
    views = [material.along(axis) for axis in AXES] if directional else [material]
    difference = max(_from_linear(view, purpose, span) for view in views)
    if difference <= NEGLIGIBLE and not (shrunk and purpose == "conductivity"):
        return []
    return [
        f"{program} mixes {purpose} linearly in volume fraction, but this material has "
        f"{' and '.join(causes)}. Its {purpose} is up to {percent(difference)} from {program}'s, "
        f"over pairs of its components. Fit it with {purpose}_rule='parallel', the basis 'matrix' "
        "and every swelling at 1, as a loaded deck has them."
    ]


def _from_linear(material: Material, purpose: str, span: Range) -> float:
    """The most that the material's own mixing differs from the linear one."""
    parts = condensed(material)
    T = np.clip([sampling.room_temperature(span), 500.0, 700.0], *span)
    own, density = (
        np.array([sampling.evaluate(getattr(part, key), T) for part in parts]).T
        for key in (purpose, "density")
    )
    order = np.argsort(own[0])
    if len(order) > _MOST_PAIRED:  # those that are furthest apart differ most
        order = np.delete(order, slice(_MOST_PAIRED // 2, -_MOST_PAIRED // 2))
    pairs = list(itertools.combinations_with_replacement(order, 2))
    cells = list(itertools.product(pairs, (0.1, 0.25, 0.5, 0.75, 0.9)))
    volumes = np.zeros((len(cells), len(parts)))
    for row, ((first, second), share) in zip(volumes, cells, strict=True):
        row[first] += share
        row[second] += 1 - share
    xi = np.zeros((len(T), len(cells), len(material.names)))
    xi[..., [material.names.index(part.name) for part in parts]] = volumes * density[:, None]
    # The linear rule is blind to voids, so half-full cells show up a rule that is not.
    mixed = getattr(material.at(T=T[:, None], xi=np.stack([xi, xi / 2])), purpose)
    is_physical = (own < 0) @ volumes.T == 0
    return largest_difference(np.asarray(mixed, float), own @ volumes.T * is_physical)
