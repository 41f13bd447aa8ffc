"""The reactions of a property set: a named network, or reactants and products by index."""

import graphlib
import re
import reprlib
from collections.abc import Sequence
from typing import NamedTuple

from jaxmix._core.constants import STANDARD_TEMPERATURE
from jaxmix._core.errors import JaxmixError, check_choice, listing, option
from jaxmix.io.macfp.entry import Entry, as_number, spelling
from jaxmix.io.macfp.forms import is_not_given, is_per_component
from jaxmix.io.macfp.units import UNITS, known_unit, unit_in
from jaxmix.io.model_file import limits
from jaxmix.laws import Arrhenius
from jaxmix.solid import Component
from jaxmix.solid.reaction import Reaction

ORDER_CONVENTIONS = ("concentration", "fraction")

_NETWORK, _INITIAL = "Reaction Network", "Initial Mass Fraction"
_HEATS = ("Heat of Pyrolysis", "Heats of Pyrolysis", "Heat of Reaction", "Heats of Reaction")


class _Route(NamedTuple):
    reactant: str
    products: list[str]


def stages(root: Entry, condensed: list[str], notes: list[str]) -> list[str]:
    """The stages that a network needs beyond the file's components, whose last they resemble."""
    kinetics = root.entry("Kinetics")
    if not kinetics.has(_NETWORK) or not condensed:
        return []
    count = len(kinetics.numbers("Pre-exponential"))
    limits.check_components(count, "The file")
    added = [f"component_{number}" for number in range(2, count + 1)] if len(condensed) == 1 else []
    yields = kinetics.numbers("Solid Yield")
    has_residue = any(yields[-1:] if _is_series(kinetics, count) else yields)
    if has_residue and len(condensed) + len(added) == count:
        added.append("residue")
        if len(condensed) > 1:
            notes.append(
                f"The residue has no properties, so it was given those of {condensed[-1]!r}."
            )
    return added


def _is_series(kinetics: Entry, count: int) -> bool:
    network = spelling(kinetics.text(_NETWORK)) or "none"
    known = ("series", "parallel") if count > 1 else ("none", "series", "parallel")
    check_choice(f"{_NETWORK} of {count} reactions:", network, known)
    return network == "series"


class Network:
    """The kinetics of a set whose components are known. Doubts are added to `notes`."""

    def __init__(
        self, root: Entry, phases: dict[str, str], components: Sequence[Component], notes: list[str]
    ) -> None:
        if not root.has("Kinetics"):
            raise JaxmixError(f"There is no section 'Kinetics'. Leave out {option('reactions')}.")
        self.root, self.kinetics, self.notes = root, root.entry("Kinetics"), notes
        self.phases, self.components = phases, {part.name: part for part in components}
        self.count = len(self.kinetics.numbers("Pre-exponential"))
        limits.check_components(self.count, "The file")
        if not self.count:
            raise JaxmixError(f"'Pre-exponential' is empty. Leave out {option('reactions')}.")
        stated = "Number of Reactions"
        if self.kinetics.has(stated) and self.kinetics.number(stated) != self.count:
            raise JaxmixError(f"{stated!r} is not the {self.count} of 'Pre-exponential'.")
        self.yields = self._each("Solid Yield")
        self.initial = self._initial_fractions()
        self.routes = self._named_routes() if self.kinetics.has(_NETWORK) else self._listed_routes()

    def reactions(self, convention: bool | str) -> list[Reaction]:
        """The reactions, with their orders taken by one of `ORDER_CONVENTIONS`."""
        units = self.root.entry("Units")
        A = self._each("Pre-exponential", _scale("prefactor", units.text("Pre-exponential")))
        per_mole = _scale("activation_energy", units.text("Activation Energy"))
        E, orders = self._each("Activation Energy", per_mole), self._each("Reaction Order")
        names = self._names()
        self.kinetics.check_understood()
        if min(A) < 0:
            raise JaxmixError(f"'Pre-exponential' must be 0 or more, got {min(A):g}.")
        ordered = [route.reactant for route, n in zip(self.routes, orders, strict=True) if n != 1]
        if ordered and convention not in ORDER_CONVENTIONS:
            concentration, fraction = (option("reactions", repr(x)) for x in ORDER_CONVENTIONS)
            raise JaxmixError(
                f"The reaction of {ordered[0]!r} has an order other than 1, and the file does not "
                f"say what that is a power of. Give {concentration} for kg/m³, as in FDS and "
                f"Sandia's sets, or {fraction} for the share of the first concentration that is "
                "left, as in Gpyro, UCB's sets and most TGA papers."
            )
        references = self._first_concentrations(ordered) if convention == "fraction" else {}
        heats = self._heats(names, units)
        return [
            Reaction(
                names[i],
                route.reactant,
                Arrhenius(A[i], E[i]),
                *self._products(route, self.yields[i]),
                order=orders[i],
                heat=heats[i],
                reference_density=references.get(route.reactant, 1.0),
            )
            for i, route in enumerate(self.routes)
        ]

    def _each(self, key: str, scale: float = 1.0) -> list[float]:
        values = self.kinetics.numbers(key)
        if len(values) != self.count:
            raise JaxmixError(f"{key!r} has {len(values)} values for {self.count} reactions.")
        return [scale * value for value in values]

    def _initial_fractions(self) -> dict[str, float]:
        composition, names = self.root.entry("Composition"), list(self.phases)
        holder = self.kinetics if self.kinetics.has(_INITIAL) else composition
        fractions = holder.numbers(_INITIAL) if holder.has(_INITIAL) else []
        if composition.has("Initial Components"):
            by_number: dict[float, str] = dict(enumerate(names, 1))
            names = [by_number.get(x, "") for x in composition.numbers("Initial Components")]
        if len(fractions) > len(names) or "" in names or min(fractions, default=0) < 0:
            raise JaxmixError(f"{_INITIAL!r} must be 0 or more, with at most one for a component.")
        return dict(zip(names, fractions, strict=False))

    def _names(self) -> list[str]:
        names = self.kinetics.get("Reaction Names")
        if names is None:
            return [f"reaction_{number}" for number in range(1, self.count + 1)]
        if not isinstance(names, list) or len(names) != self.count:
            raise JaxmixError(
                f"'Reaction Names' must list {self.count}, got {reprlib.repr(names)}."
            )
        return names

    def _named_routes(self) -> list[_Route]:
        names = [name for name, phase in self.phases.items() if phase != "gas"]
        if len(names) - self.count not in (0, 1):
            raise JaxmixError(
                f"A {_NETWORK} of {self.count} reactions does not say how {len(names)} components "
                "take part. List its 'Reactants' and 'Products' instead."
            )
        is_series, residue = _is_series(self.kinetics, self.count), names[self.count :]
        return [
            _Route(name, names[i + 1 : i + 2] if is_series else residue)
            for i, name in enumerate(names[: self.count])
        ]

    def _listed_routes(self) -> list[_Route]:
        reactants, products = self._indices("Reactants"), self._indices("Products")
        if any(len(own) != 1 for own in reactants):
            raise JaxmixError("Each entry of 'Reactants' must be one component, as a Reaction has.")
        from_1, from_0 = (self._counted_from(first, reactants, products) for first in (1, 0))
        if from_1 and from_0 and not any(0 in own for own in products):
            self.notes.append(
                "'Reactants' and 'Products' were counted from 1, but would also make sense from "
                "0. If that is meant, add 1 to each."
            )
        if routes := from_1 or from_0:
            return routes
        raise JaxmixError(
            f"'Reactants' and 'Products' do not fit the {len(self.phases)} components, counted "
            f"from 0 or from 1: each must be among them, and some reactant must have an {_INITIAL}."
        )

    def _indices(self, key: str) -> list[list[float]]:
        rows = self.kinetics.get(key)
        if not isinstance(rows, list) or len(rows) != self.count:
            raise JaxmixError(
                f"Kinetics needs a {_NETWORK!r}, or {key!r} for each of its {self.count} "
                f"reactions; got {reprlib.repr(rows)}."
            )
        return [[as_number(x, key) for x in (row if type(row) is list else [row])] for row in rows]

    def _counted_from(
        self, first: int, reactants: list[list[float]], products: list[list[float]]
    ) -> list[_Route] | None:
        """The routes, if they make sense so. Counting from 1, a product of 0 stands for none."""
        names: dict[float, str] = dict(enumerate(self.phases, first))
        routes = []
        for (reactant,), own, solid in zip(reactants, products, self.yields, strict=True):
            own = [index for index in own if index or solid or not first]
            if not all(index in names for index in (reactant, *own)):
                return None
            routes.append(_Route(names[reactant], [names[index] for index in own]))
        can_start = not self.initial or any(self.initial.get(route.reactant) for route in routes)
        return routes if can_start else None

    def _products(self, route: _Route, solid: float) -> tuple[dict[str, float], str | None]:
        """The residue with its yield, and the gas if it has properties."""
        gases = [name for name in route.products if self.phases[name] == "gas"]
        residues = [name for name in route.products if name not in gases]
        if len(gases) > 1 or len(residues) > 1 or (solid and not residues):
            raise JaxmixError(
                f"One 'Solid Yield' of {solid:g} does not say how {route.reactant!r} is shared "
                f"among its 'Products' ({listing(route.products) or 'none'}). Give it one solid "
                "and at most one gas."
            )
        gas = next((name for name in gases if name in self.components), None)
        return dict.fromkeys(residues, solid), gas

    def _heats(self, names: list[str], units: Entry) -> list[float]:
        entry = self.root.entry("Thermodynamics").get(*_HEATS)
        values, form, unit = entry, "", units.text(*_HEATS)
        if isinstance(entry, Entry):
            values, form = entry.get("Value", "Values"), entry.text("Form")
            unit = entry.text("Units", "Unit") or unit_in(form) or unit
            entry.get("Net Heat of Pyrolysis")  # which follows from the others
            entry.check_understood()
        values = values if type(values) is list else [values]
        if is_per_component(form) and len(values) == len(self.phases):
            by_name = dict(zip(self.phases, values, strict=True))
            values = [by_name[route.reactant] for route in self.routes]
        if len(values) not in (1, self.count):
            raise JaxmixError(f"{_HEATS[0]!r} has {len(values)} values for {self.count} reactions.")
        values *= self.count // len(values)
        if lacking := [repr(n) for n, x in zip(names, values, strict=True) if is_not_given(x)]:
            self.notes.append(
                f"{_HEATS[0]!r} has no number for {listing(lacking)}, so it is 0. Set "
                "reactions.NAME.heat with jaxmix.replace."
            )
        scale = _scale("heat", unit)
        return [0.0 if is_not_given(x) else scale * as_number(x, _HEATS[0]) for x in values]

    def _first_concentrations(self, reactants: list[str]) -> dict[str, float]:
        """Each reactant's ξ in the fresh material, with all that reactions can add to it."""
        if not reactants:
            return {}
        densities = {
            name: float(part.density(STANDARD_TEMPERATURE))
            for name, part in self.components.items()
            if part.density is not None and part.phase != "gas"
        }
        masses = {name: self.initial.get(name, 0.0) for name in self.phases}
        volume = sum(
            float(self.components[name].swelling) * masses[name] / density
            for name, density in densities.items()
        )
        self._add_what_forms(masses)
        if lacking := [name for name in reactants if masses[name] <= 0 or volume <= 0]:
            raise JaxmixError(f"An order by fraction needs the {_INITIAL!r} of {lacking[0]!r}.")
        if formed := [name for name in reactants if masses[name] != self.initial.get(name)]:
            self.notes.append(
                f"Reactions form {listing(map(repr, dict.fromkeys(formed)))}, whose orders were "
                "taken on the most that can form. Gpyro takes what has formed so far, so check "
                "the curves where the steps overlap."
            )
        if self._changes_volume(densities):
            self.notes.append(
                "At the file's densities the sample shrinks or swells as it reacts, and in "
                "thermal_analysis ξ is then not in proportion to the mass that is left. To have "
                "the orders act on that mass, give each residue its reactant's density times its "
                "yield."
            )
        return {name: masses[name] / volume for name in reactants}

    def _changes_volume(self, densities: dict[str, float]) -> bool:
        for (reactant, products), solid in zip(self.routes, self.yields, strict=True):
            left = sum(solid / densities[name] for name in products if name in densities)
            if reactant in densities and abs(left * densities[reactant] - 1) > 0.01:
                return True
        return False

    def _add_what_forms(self, masses: dict[str, float]) -> None:
        sources: dict[str, dict[str, float]] = {name: {} for name in masses}
        for route, solid in zip(self.routes, self.yields, strict=True):
            for name in route.products:
                sources[name][route.reactant] = max(sources[name].get(route.reactant, 0.0), solid)
        try:
            for name in graphlib.TopologicalSorter(sources).static_order():
                masses[name] += sum(share * masses[own] for own, share in sources[name].items())
        except graphlib.CycleError:
            raise JaxmixError("Reactions that run in a circle have no order by fraction.") from None


def _scale(quantity: str, stated: str) -> float:
    """The factor to SI of a unit, which a remark in brackets may follow."""
    unit = re.split(r"\s\((?=\w+ \w)", stated)[0]
    return UNITS[quantity][known_unit(quantity, unit)] if unit else 1.0
