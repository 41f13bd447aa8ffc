"""A property of a user's own, which a material mixes by a rule."""

import keyword
from collections.abc import Mapping, Sequence
from typing import Literal, get_args

import equinox as eqx

from jaxmix._core.errors import JaxmixError, check_choice, suggests_keywords
from jaxmix.laws.orthotropic import AXES
from jaxmix.rules.bound import Rule, RuleLike, as_rule

MixedBasis = Literal["matrix", "pores", "volume"]
Rules = Rule | tuple[Rule, ...]


class Mixed(eqx.Module):
    """How a `Material` mixes a property that its components give in their `properties`.

    Args:
        unit: Its SI unit, such as "S/m", or "-" for a pure number.
        rule: Any rule for a transport coefficient, or three for the axes x, y and z.
        basis: The fractions that the rule gets. "matrix" and "pores" are those of a material's
            `conductivity_basis`, and "volume" its all-phase `volume_fractions`.

    Example:
        >>> Mixed("S/m", "bruggeman", basis="pores").rule
        Rule('bruggeman')
    """

    unit: str = eqx.field(static=True)
    rule: Rule | tuple[Rule, ...]
    basis: MixedBasis = eqx.field(static=True)

    @suggests_keywords
    def __init__(
        self, unit: str, rule: RuleLike | Sequence[RuleLike], basis: MixedBasis = "matrix"
    ) -> None:
        if not isinstance(unit, str):
            raise JaxmixError(f'Mixed takes a unit first, such as "S/m" or "-"; got {unit!r:.80}.')
        check_choice("basis", basis, get_args(MixedBasis))
        self.unit, self.rule, self.basis = unit.strip() or "-", as_rules(rule, "rule"), basis


def as_rules(
    given: RuleLike | Sequence[RuleLike], label: str, names: Sequence[str] | None = None
) -> Rules:
    """One rule, or one for each axis, as `as_rule` makes them."""
    if isinstance(given, str) or not isinstance(given, Sequence):
        return as_rule(given, names)
    if len(given) != len(AXES):
        raise JaxmixError(
            f"{label} takes one rule, or three for the axes x, y and z; got {len(given)}."
        )
    return tuple(as_rule(rule, names) for rule in given)


def each_rule(rules: Rules) -> tuple[Rule, ...]:
    """The one rule, or the three."""
    return rules if isinstance(rules, tuple) else (rules,)


def check_by_name(properties: object, example: str) -> None:
    """Raise unless `properties` is a dict whose keys can be the attributes of a state."""
    if not isinstance(properties, Mapping):
        raise JaxmixError(
            f"properties must be a dict such as {{'permittivity': {example}}}, "
            f"got {properties!r:.80}."
        )
    for name in properties:
        is_word = isinstance(name, str) and name.isidentifier() and not keyword.iskeyword(name)
        if not is_word or name.startswith("_"):
            raise JaxmixError(
                f"The property {name!r} needs a name that a state can have as an attribute. Start "
                "it with a letter, and join its words with underscores."
            )
