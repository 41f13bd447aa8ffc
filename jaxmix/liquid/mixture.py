"""A mixture of saturated liquids: its components and mixing rules."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from jaxmix._core.composition import as_fractions, as_input, check_members, check_names
from jaxmix._core.errors import JaxmixError, suggests_keywords
from jaxmix._engine.state import AbstractState, new_state
from jaxmix.laws.base import as_they_are_now
from jaxmix.liquid.cell import RULE_ARGUMENTS, LiquidCell, basis_of
from jaxmix.liquid.component import Liquid
from jaxmix.liquid.fields import AbstractLiquidMixture
from jaxmix.rules.bound import Rule, RuleLike, as_rule, check_serves, declaration


class LiquidState(AbstractState):
    """A `LiquidMixture` over a batch of cells."""

    cell_type = LiquidCell


class LiquidMixture(AbstractLiquidMixture):
    """One phase of miscible liquids, at saturation: nothing depends on pressure.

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
    ) -> None:
        check_members(components, Liquid, "components", "For names, use LiquidMixture.from_names.")
        self.components = as_they_are_now(components)
        names = [component.name for component in components]
        self.volume_rule = _spread(volume_rule, names)
        self.viscosity_rule = _spread(viscosity_rule, names)
        self.conductivity_rule = _spread(conductivity_rule, names)
        self.surface_tension_rule = _spread(surface_tension_rule, names)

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

    @classmethod
    def from_names(
        cls,
        names: Sequence[str | Liquid],
        *,
        overrides: Mapping[str, Mapping[str, Any]] | None = None,
        **rules: RuleLike,
    ) -> "LiquidMixture":
        """A mixture of compounds from the `chemicals` package.

        Each law is a published fit if there is a sound one, and otherwise an estimate that suits
        the compound. `sources` says which. Text that may mean several compounds is refused.

        Args:
            names: Names, synonyms or CAS numbers, which become the components' names. An entry
                may also be a `Liquid` of your own.
            overrides: By name, keywords of `Liquid.from_constants` to use in place of the
                database's, as in `{"water": {"viscosity": 1e-3}}`.
            **rules: The rules that `LiquidMixture` takes.

        Example:
            >>> mixture = LiquidMixture.from_names(["water", "ethanol"])
            >>> round(float(mixture.at(T=293.15, X={"ethanol": 1}).density))
            790
        """
        # The database reader sits above the models, and is slow to import.
        from jaxmix.io.compounds.liquids import liquids_from_names

        return cls(liquids_from_names(names, overrides), **rules)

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
        parameters: Mapping[str, Any] | None = None,
    ) -> LiquidState:
        """The mixture over a batch of cells.

        Args:
            T: Temperature in K, of shape (...).
            X: Mole fractions of shape (..., components), used as they are; or a dict by name,
                which is completed with zeros and normalised. A single liquid needs none.
            Y: Mass fractions, in place of `X`.
            enthalpy: In J/kg, and 0 at 298.15 K, in place of `T`. The state's `T` is solved for.
            parameters: Values of parameters for each cell, by path, with the axes of the cells
                first. They take the place of the model's, and are inputs like the others.
        """
        if (T is None) == (enthalpy is None):
            raise JaxmixError(
                "Give either T= (K) or enthalpy= (J/kg, 0 at 298.15 K); "
                f"got {'neither' if T is None else 'both'}."
            )
        key, value = ("T", T) if enthalpy is None else ("enthalpy", enthalpy)
        inputs = {key: as_input(value, key)} | as_fractions(X, Y, self.names)
        return new_state(LiquidState, self, inputs, parameters)


def _spread(value: RuleLike, names: Sequence[str]) -> Rule:
    """A rule in which one number for all pairs is a matrix, so that each pair has its own path."""
    rule = as_rule(value, names)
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
