"""A rule bound to its parameters, as a model holds it."""

import copy
import functools
import inspect
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmix import rules
from jaxmix._core.errors import JaxmixError, check_choice, listing, unknown_name
from jaxmix._core.leaves import as_leaf, check_leaf
from jaxmix._core.paths import INLINE
from jaxmix._engine.parts import stack
from jaxmix._engine.problems import Problems
from jaxmix._engine.snapshot import Held, Snapshot, is_kept
from jaxmix.rules.registry import (
    BY_PAIR,
    CELL_ARGUMENTS,
    RULES,
    Declaration,
    Parameter,
    as_terms,
    is_option,
)
from jaxmix.rules.users import Host, leading_arguments, named_cell_arguments, own_arguments


class Rule(eqx.Module):
    """A mixing rule with its parameters, which are leaves and can be fitted.

    Args:
        rule: The name of a function in `jaxmix.rules`, in any letter case, or that function, or
            your own `function(fractions, values, **parameters)` of one cell's arrays. An equinox
            module that is called so keeps its own parameters.
        **parameters: Values for the rule's parameters. The rest keep their defaults. A `host`
            is the name of a component, and your own function is given that component's index.

    Example:
        >>> Rule("weighted", beta=0.25)
        Rule('weighted', beta=0.25)
    """

    _held: Held = eqx.field(static=True)  # with a snapshot of a user's rule, once a model holds it
    parameters: dict[str, Array] = eqx.field(metadata=INLINE)
    options: tuple[tuple[str, Any], ...] = eqx.field(static=True)
    _arrays: Any = eqx.field(metadata=INLINE)  # those of a rule that is a module

    def __init__(self, rule: str | Callable[..., Any], /, **parameters: Any) -> None:
        is_module = isinstance(rule, eqx.Module)
        self._arrays, static = eqx.partition(rule, eqx.is_array) if is_module else (None, rule)
        self._held = Held(_identify(static))
        arguments = _own_arguments(self.rule, parameters)
        takes_any = any(argument.kind is argument.VAR_KEYWORD for argument in arguments.values())
        known = {name: a for name, a in arguments.items() if a.kind is not a.VAR_KEYWORD}
        for name in parameters:
            if name not in known and not takes_any:
                raise JaxmixError(unknown_name(f"parameter of the rule {self.name}:", name, known))
        given = {name: argument.default for name, argument in known.items()} | parameters
        for name, value in given.items():
            if value is inspect.Parameter.empty:
                raise JaxmixError(
                    f"The rule {self.name} needs a value for {name}. "
                    f"Write Rule({self.name!r}, {name}=...)."
                )
        # A user's function may take any option; a declared rule only those it has a default for.
        defaults = {n: a.default for n, a in known.items() if isinstance(self.rule, str)}
        if "terms" in defaults:
            given["terms"] = as_terms(given["terms"], f"the rule {self.name}")
        self.options = tuple(
            (name, value)
            for name, value in sorted(given.items())
            if is_option(name, value, defaults.get(name))
            and (value is None or name not in declaration(self).parameters)
        )
        self.parameters = {
            name: as_leaf(value, f"{name} of the rule {self.name}")
            for name, value in sorted(given.items())
            if name not in dict(self.options)
        }

    def __check_init__(self) -> None:
        for name, value in self.parameters.items():
            declared = declaration(self).parameters.get(name)
            ndim = declared.rank if declared and value.ndim else None
            within = (declared or Parameter()).within
            check_leaf(f"{name} of the rule {self.name}", value, within, ndim=ndim)

    @property
    def rule(self) -> str | Callable[..., Any]:
        """The name of one of jaxmix's rules, or the user's function."""
        return self._held.function

    @property
    def name(self) -> str:
        """The rule's name."""
        if isinstance(self.rule, str):
            return self.rule
        return getattr(self.rule, "__name__", type(self.rule).__name__)

    def __repr__(self) -> str:
        shown = dict(self.options) | self.parameters
        settings = [f"{k}={v!r}" if isinstance(v, str) else f"{k}={v}" for k, v in shown.items()]
        return f"Rule({', '.join([repr(self.name), *settings])})"


RuleLike = Rule | str | Callable[..., Any]


def as_rule(value: RuleLike, names: Sequence[str] | None = None, second: str = "values") -> Rule:
    """A `Rule` from one, or from a name or a function with its defaults.

    For a model with these components' `names`, a user's function is held as it is at this moment.
    `second` is the one of `CELL_ARGUMENTS` that such a function takes after the fractions.
    """
    bound = value if isinstance(value, Rule) else Rule(value)
    if names is None or isinstance(bound.rule, str) or is_kept(_snapshot(bound)):
        return bound
    example = {name: np.zeros((len(names),) * rank) for name, rank in CELL_ARGUMENTS.items()}
    example |= {"values": example[second], "guess": None}
    arguments = _users_arguments(bound, names, example.__getitem__)
    bound = copy.copy(bound)
    snapshot = Snapshot.of(functools.partial(_call_users, bound.rule), *arguments)
    object.__setattr__(bound, "_held", Held(bound.rule, snapshot))
    return bound


def _snapshot(bound: Rule) -> Snapshot | None:
    return bound._held.snapshot  # noqa: SLF001  (its class is in this module)


def declaration(bound: Rule) -> Declaration:
    """The facts about a rule. Of a user's function none are known."""
    return RULES[bound.rule] if isinstance(bound.rule, str) else Declaration(bound.rule)


def check_serves(
    bound: Rule,
    purpose: str,
    *,
    basis: str,
    supplied: Collection[str],
    names: Sequence[str],
    gases: Sequence[str] | None = None,
    volumeless: Collection[str] = (),
) -> None:
    """Raise unless a model can use the rule for a property.

    Args:
        bound: The rule.
        purpose: The property to mix.
        basis: What the model's fractions are of.
        supplied: The `CELL_ARGUMENTS` that the model has.
        names: The model's components.
        gases: Those that are pore gases, if it has pores.
        volumeless: Those whose fraction is always 0 in this property.
    """
    if objection := _objection(bound.rule, purpose, basis, supplied, _settings(bound)):
        usable = [name for name in RULES if not _objection(name, purpose, basis, supplied)]
        raise JaxmixError(
            f"The rule {bound.name} cannot serve for {purpose}: {objection}. "
            f"Choose from: {listing(usable)}."
        )
    options = dict(bound.options)
    if "host" in options and isinstance(bound.rule, str) and options["host"] not in names:
        raise JaxmixError(unknown_name(f"host of the rule {bound.name}:", options["host"], names))
    if declaration(bound).from_gas and gases is not None and options["host"] not in gases:
        choices = f"Choose from: {listing(gases)}." if gases else "Add a Component.gas(...)."
        raise JaxmixError(
            f"The host of the rule {bound.name} is the gas that diffuses, but "
            f"{options['host']!r} is not a gas. {choices}"
        )
    if not declaration(bound).from_gas and options.get("host") in volumeless:
        raise JaxmixError(
            f"The host {options['host']!r} of the rule {bound.name} has swelling=0, so it takes "
            f"no part in the {purpose}. Give it swelling=1."
        )
    for name, value in bound.parameters.items():
        expected = declaration(bound).shape(name, len(names), options)
        if expected and value.shape not in ((), expected):
            layout = BY_PAIR if declaration(bound).by_pair(name) else ""
            raise JaxmixError(
                f"{name} of the rule {bound.name} must have shape {expected}, for "
                f"{listing(names)}{layout}; got {value.shape}."
            )


def apply_rule(bound: Rule, names: Sequence[str], **cell: Callable[[], Any]) -> Array:
    """The rule for one cell. `cell` computes each of `CELL_ARGUMENTS`, if the rule takes it."""
    if not isinstance(bound.rule, str):
        return _apply_users(bound, names, lambda name: stack(cell[name]()))
    settings, declared = _indexed_settings(bound, names), RULES[bound.rule]
    for name in declared.from_components:
        if settings[name] is None:
            del settings[name]
        else:
            del cell[name]
    given = {name: cell[name]() for name in declared.arguments if name in cell}
    if declared.from_gas:
        gas = settings.pop("host")
        given |= {name: cell[source]()[gas] for name, source in declared.from_gas.items()}
    return declared.evaluate(given | settings)


def rule_problems(bound: Rule, names: Sequence[str], **cell: Callable[[], Any]) -> Problems:
    """The rule's own grounds to fail a cell, which is given as for `apply_rule`."""
    if (problems := declaration(bound).problems) is None:
        return {}
    settings, wanted = _indexed_settings(bound, names), inspect.signature(problems).parameters
    return problems(**{key: settings[key] if key in settings else cell[key]() for key in wanted})


def _indexed_settings(bound: Rule, names: Sequence[str]) -> dict[str, Any]:
    settings = _settings(bound)
    return settings | ({"host": names.index(settings["host"])} if "host" in settings else {})


def _settings(bound: Rule) -> dict[str, Any]:
    return dict(bound.options) | bound.parameters


def _apply_users(bound: Rule, names: Sequence[str], cell: Callable[[str], Any]) -> Array:
    arguments = _users_arguments(bound, names, cell)
    try:
        value = (_snapshot(bound) or functools.partial(_call_users, bound.rule))(*arguments)
    except (TypeError, IndexError) as error:
        # Text that names no component may mean something else to the function, so it is tried.
        if not isinstance(host := arguments[-1].get("host"), str):
            raise
        raise JaxmixError(unknown_name(f"host of the rule {bound.name}:", host, names)) from error
    if value.shape != ():
        raise JaxmixError(
            f"The rule {bound.name} must return one number for one cell, got shape "
            f"{value.shape}. Sum over the last axis."
        )
    return value


def _users_arguments(
    bound: Rule, names: Sequence[str], cell: Callable[[str], Any]
) -> tuple[Any, ...]:
    """The arrays of a user's module, and what a user's rule takes by position and by name."""
    assert not isinstance(bound.rule, str)
    settings = _settings(bound)
    if isinstance(host := settings.get("host"), str) and host in names:
        settings["host"] = Host(names.index(host), host)
    taken = [cell(name) for name in leading_arguments(bound.rule)]
    named = {name: cell(name) for name in named_cell_arguments(bound.rule, settings)}
    return bound._arrays, taken, named | settings  # noqa: SLF001


def _call_users(static: Any, arrays: Any, taken: list[Any], named: dict[str, Any]) -> Array:
    function = static if arrays is None else eqx.combine(arrays, static)
    return jnp.asarray(function(*taken, **named))


def _identify(rule: Any) -> str | Callable[..., Any]:
    if callable(rule):
        return next((name for name in RULES if getattr(rules, name, None) is rule), rule)
    name = (
        rule.strip().lower().replace("-", "_").replace(" ", "_") if isinstance(rule, str) else rule
    )
    check_choice("rule", name, RULES)
    return name


def _own_arguments(
    rule: str | Callable[..., Any], given: Collection[str]
) -> Mapping[str, inspect.Parameter]:
    if not isinstance(rule, str):
        return own_arguments(rule, given)
    declared = RULES[rule]
    arguments = {
        name: argument
        for name, argument in declared.arguments.items()
        if name not in declared.from_gas and name not in CELL_ARGUMENTS
    }
    if declared.from_gas:
        arguments["host"] = inspect.Parameter("host", inspect.Parameter.KEYWORD_ONLY)
    return arguments


def _objection(
    rule: str | Callable[..., Any],
    purpose: str,
    basis: str,
    supplied: Collection[str],
    given: Collection[str] = (),
) -> str | None:
    if isinstance(rule, str):
        declared = RULES[rule]
        if declared.serves is not None and purpose not in declared.serves:
            return declared.because or f"it is meant for {listing(declared.serves)}"
        if declared.basis not in (None, basis):
            return f"it takes {declared.basis} fractions, and here they are {basis} fractions"
        sources = [declared.from_gas.get(name, name) for name in declared.arguments]
        needed = [name for name in sources if name in CELL_ARGUMENTS and name != "guess"]
    else:
        needed = [*leading_arguments(rule), *named_cell_arguments(rule, given)]
    missing = [name for name in needed if name not in supplied]
    return f"it needs {listing(missing)}, which this model does not have" if missing else None
