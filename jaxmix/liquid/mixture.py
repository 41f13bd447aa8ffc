"""A mixture of saturated liquids: its components and mixing rules."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np

from jaxmix._core.composition import as_fractions, as_input, check_members, check_names
from jaxmix._core.errors import JaxmixError, check_choice, listing, suggests_keywords
from jaxmix._engine.state import AbstractState, new_state
from jaxmix.laws.base import as_they_are_now
from jaxmix.liquid.cell import RULE_ARGUMENTS, LiquidCell, basis_of
from jaxmix.liquid.component import Liquid
from jaxmix.liquid.fields import AbstractLiquidMixture
from jaxmix.liquid.solution import Solution
from jaxmix.rules.activity import GroupContribution, group_layout
from jaxmix.rules.bound import Rule, RuleLike, as_rule, check_serves, declaration


class LiquidState(AbstractState):
    """A `LiquidMixture` over a batch of cells."""

    cell_type = LiquidCell


class LiquidMixture(AbstractLiquidMixture):
    """One phase of miscible liquids, at saturation: no value depends on pressure.

    Each rule is a `Rule`, or a rule's name or function for its defaults. It is given the
    fractions that it declares, and otherwise mole fractions.

    Args:
        components: In the order of the component axis.
        volume_rule: "amagat" adds the pure volumes. "costald" has an excess volume, and suits
            hydrocarbons; it uses the components' constants in place of their density laws.
            "redlich_kister" has an excess volume to fit.
        viscosity_rule: The default has the matrix `viscosity_rule.interaction`, of zeros.
            "jouyban_acree" has more terms to fit, as mixtures with water need.
        conductivity_rule: Of the pure conductivities.
        surface_tension_rule: Of the pure surface tensions.
        excess_gibbs_rule: The source of activity coefficients and the heat of mixing. With None,
            mixing is ideal. "unifac" predicts it, with parameters from the `thermo` package.
            "nrtl" starts ideal, and is for fitting. Your own `function(fractions, T)` takes
            mole fractions, and returns J/mol.
        enthalpy_datum: With "sensible", each pure liquid has 0 at 298.15 K. With "formation" it
            has its `formation_enthalpy`, which for a liquid by name is on the datum of the gas
            of that name.
        solution: The properties of the whole, in place of the components' laws and the rules.
            `coolant` makes it.

    Example:
        >>> blend = LiquidMixture([Liquid("thin", viscosity=1e-3), Liquid("thick", viscosity=4e-3)])
        >>> f"{blend.at(T=300.0, X=[0.5, 0.5]).viscosity:.1e}"
        '2.0e-03'
    """

    @suggests_keywords
    def __init__(
        self,
        components: Sequence[Liquid],
        volume_rule: RuleLike = "amagat",
        viscosity_rule: RuleLike = "grunberg_nissan",
        conductivity_rule: RuleLike = "dippr9h",
        surface_tension_rule: RuleLike = "winterfeld_scriven_davis",
        *,
        excess_gibbs_rule: RuleLike | None = None,
        enthalpy_datum: Literal["sensible", "formation"] = "sensible",
        solution: Solution | None = None,
    ) -> None:
        check_members(components, Liquid, "components", "For names, use LiquidMixture.from_names.")
        check_choice("enthalpy_datum", enthalpy_datum, ("sensible", "formation"))
        if solution is not None:
            rules = volume_rule, viscosity_rule, conductivity_rule, surface_tension_rule
            is_plain = excess_gibbs_rule is None and enthalpy_datum == "sensible"
            _check_solution(solution, components, rules, is_plain)
        if enthalpy_datum == "formation":
            components = _with_formation_enthalpies(components)
        self.enthalpy_datum, self.solution = enthalpy_datum, solution
        self.components = as_they_are_now(components)
        names = [component.name for component in components]
        self.volume_rule = _spread(volume_rule, names)
        self.viscosity_rule = _spread(viscosity_rule, names)
        self.conductivity_rule = _spread(conductivity_rule, names)
        self.surface_tension_rule = _spread(surface_tension_rule, names)
        self.excess_gibbs_rule = _excess_rule(excess_gibbs_rule, components)

    def __check_init__(self) -> None:
        check_names(self.names)
        for purpose, rule, usual in (
            ("molar_volume", self.volume_rule, "mole"),
            ("viscosity", self.viscosity_rule, "mole"),
            ("conductivity", self.conductivity_rule, "mass"),
            ("surface_tension", self.surface_tension_rule, "mole"),
        ):
            # Any basis can be supplied, but a molar volume is a mean over moles.
            serves = purpose != "molar_volume" and purpose in (
                declaration(rule).serves or [purpose]
            )
            basis = basis_of(rule) if serves else usual
            check_serves(rule, purpose, basis=basis, supplied=RULE_ARGUMENTS, names=self.names)
        if (rule := self.excess_gibbs_rule) is not None:
            # A user's function takes T in the place of the values.
            supplied = ("fractions", "T") + (() if isinstance(rule.rule, str) else ("values",))
            check_serves(rule, "excess_gibbs", basis="mole", supplied=supplied, names=self.names)

    @classmethod
    def from_names(
        cls,
        names: Sequence[str | Liquid],
        *,
        overrides: Mapping[str, Mapping[str, Any]] | None = None,
        **rules: Any,
    ) -> "LiquidMixture":
        """A mixture of compounds from the `chemicals` package.

        Each law is a published fit if there is a sound one, and otherwise an estimate that suits
        the compound. `sources` says which. Text that may mean several compounds is refused.

        Args:
            names: Names, synonyms or CAS numbers, which become the components' names. An entry
                may also be a `Liquid` of your own.
            overrides: By name, keywords of `Liquid.from_constants` to use in place of the
                database's, as in `{"water": {"viscosity": 1e-3}}`.
            **rules: The rules that `LiquidMixture` takes, and `enthalpy_datum`.

        Example:
            >>> mixture = LiquidMixture.from_names(["water", "ethanol"])
            >>> round(float(mixture.at(T=293.15, X={"ethanol": 1}).density))
            790
        """
        # The database reader sits above the models, and is slow to import.
        from jaxmix.io.compounds.liquids import liquids_from_names

        return cls(liquids_from_names(names, overrides), **rules)

    @classmethod
    def coolant(cls, name: str) -> "LiquidMixture":
        """A solution in water or a heat-transfer oil, with the measured properties in CoolProp.

        A solution's components are "water" and "solute", and an oil has one. A saved coolant
        needs no CoolProp.

        Args:
            name: A plain name, such as "ethylene glycol", "calcium chloride", "seawater" or
                "Therminol 66", or the code of one of CoolProp's incompressible fluids, as "MEG".

        Example:
            >>> glycol = LiquidMixture.coolant("ethylene glycol")
            >>> round(float(glycol.at(T=263.15, Y=[0.5, 0.5]).freezing_point))
            237
        """
        from jaxmix.io.compounds.coolants import coolant_parts

        components, solution = coolant_parts(name)
        return cls(components, solution=solution)

    @property
    def _by_pair(self) -> tuple[str, ...]:
        """The paths of the parameters whose rows are indexed by two components' names."""
        rules = {key: value for key, value in vars(self).items() if isinstance(value, Rule)}
        return tuple(
            f"{key}.{name}"
            for key, rule in rules.items()
            for name in rule.parameters
            if declaration(rule).by_pair(name)
        )

    @property
    def sources(self) -> dict[str, dict[str, str]]:
        """For each component, where its laws and constants came from and their ranges."""
        return {component.name: dict(component.sources) for component in self.components}

    @suggests_keywords
    def at(
        self,
        *,
        T: Any = None,
        X: Any = None,
        Y: Any = None,
        enthalpy: Any = None,
        bubble_pressure: Any = None,
        p: Any = None,
        parameters: Mapping[str, Any] | None = None,
    ) -> LiquidState:
        """The mixture over a batch of cells.

        Args:
            T: Temperature in K, of shape (...).
            X: Mole fractions of shape (..., components), used as they are; or a dict by name,
                which is completed with zeros and normalised. A single liquid needs none.
            Y: Mass fractions, in place of `X`.
            enthalpy: In J/kg on the model's datum, in place of `T`, which is then solved for.
            bubble_pressure: In Pa, in place of `T`, which is then the boiling point.
            p: The pressure in Pa. It changes no value, but `check` fails a cell that would boil.
            parameters: Values of parameters for each cell, by path, with the axes of the cells
                first. They take the place of the model's, and are inputs like the others.
        """
        choices = {"T": T, "enthalpy": enthalpy, "bubble_pressure": bubble_pressure}
        given = {key: value for key, value in choices.items() if value is not None}
        if len(given) != 1:
            got = ("both " if len(given) == 2 else "") + " and ".join(given) or "neither"
            raise JaxmixError(
                f"Give either T= (K) or enthalpy= (J/kg), or else bubble_pressure= (Pa); got {got}."
            )
        named = X if Y is None else Y
        if self.solution is not None and isinstance(named, Mapping) and [*named] == [self.names[1]]:
            raise JaxmixError(
                "Fractions by name are normalised, so this would be the pure solute. Give the "
                f"water too, as in Y={{{self.names[0]!r}: 0.7, {self.names[1]!r}: 0.3}}."
            )
        given |= {} if p is None else {"p": p}
        inputs = {key: as_input(value, key) for key, value in given.items()}
        inputs |= as_fractions(X, Y, self.names)
        return new_state(LiquidState, self, inputs, parameters)


def _check_solution(
    solution: Any, components: Sequence[Liquid], rules: Sequence[RuleLike], is_plain: bool
) -> None:
    if not isinstance(solution, Solution) or len(components) != 2:
        raise JaxmixError("A solution is of two components, and comes from LiquidMixture.coolant.")
    usual = "amagat", "grunberg_nissan", "dippr9h", "winterfeld_scriven_davis"
    if not is_plain or tuple(as_rule(rule).rule for rule in rules) != usual:
        raise JaxmixError(
            "A coolant has measured properties of the whole solution, so it takes no mixing rule, "
            "excess_gibbs_rule or enthalpy_datum. For those, use LiquidMixture.from_names."
        )


def _with_formation_enthalpies(components: Sequence[Liquid]) -> Sequence[Liquid]:
    if all(liquid.formation_enthalpy is not None for liquid in components):
        return components
    from jaxmix.io.compounds.liquid_datum import with_formation_enthalpy

    return [with_formation_enthalpy(liquid) for liquid in components]


def _excess_rule(value: RuleLike | None, components: Sequence[Liquid]) -> Rule | None:
    """The rule for the excess Gibbs energy. UNIFAC with no parameters gets the published ones."""
    if value is None:
        return None
    rule = _spread(value, [liquid.name for liquid in components], second="T")
    if not isinstance(declared := declaration(rule), GroupContribution):
        return rule
    if not (groups := dict(rule.options)["groups"]) and not rule.parameters:
        from jaxmix.io.compounds.groups import unifac_rule

        return unifac_rule(components)
    holders = {component for component, _ in group_layout(groups)[1]}
    if holders != set(range(len(components))) or rule.parameters.keys() != {*declared.parameters}:
        raise JaxmixError(
            f"The excess_gibbs_rule {rule.name} needs the groups of each component and all of "
            f"{listing(declared.parameters)}. Give none of them to have the published values."
        )
    return rule


def _spread(value: RuleLike, names: Sequence[str], second: str = "values") -> Rule:
    """A rule in which one number for all pairs is a matrix, so that each pair has its own path."""
    rule = as_rule(value, names, second)
    declared, options, count = declaration(rule), dict(rule.options), len(names)

    def pattern(name: str) -> np.ndarray:
        by_pair = declared.by_pair(name)
        return np.ones(declared.shape(name, count, options)) if by_pair else 1 - np.eye(count)

    matrices = {
        name: leaf * pattern(name)
        for name, leaf in rule.parameters.items()
        if leaf.ndim == 0 and declared.rank(name) == 2 and pattern(name).size
    }
    return Rule(rule.rule, **options | rule.parameters | matrices) if matrices else rule
