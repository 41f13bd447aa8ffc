"""What a file may hold, found from the classes themselves, so that a new law needs no entry."""

import dataclasses
import enum
import functools
import inspect
import types
import typing
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Literal, NamedTuple

import equinox as eqx
import jax

from jaxmix._engine.family import Family
from jaxmix.laws.base import AbstractLaw
from jaxmix.rules.bound import Rule

COLLECTION = "collection"  # the kind of a file that holds a dict of models and numbers
PHASES = ("solid", "liquid", "gas")
PRECISIONS = ("float64", "float32")


class Holds(enum.Enum):
    """What a keyword takes."""

    LAW = enum.auto()
    NUMBER_OR_LAW = enum.auto()  # where a number and a Constant mean different things
    RULE = enum.auto()
    NUMBERS = enum.auto()  # a leaf of the model
    RANGE = enum.auto()  # numbers that are no leaf
    INTEGER = enum.auto()
    FLAG = enum.auto()
    TEXT = enum.auto()
    MODULE = enum.auto()  # another of jaxmix's classes, such as a reaction
    LIST = enum.auto()
    BY_NAME = enum.auto()


class Keyword(NamedTuple):
    """One keyword of a constructor. `choices` are the words it takes, where it has a list."""

    holds: Holds
    required: bool
    default: Any
    choices: tuple[str, ...]
    inner: Any = None  # the class of a module, or the keyword of each item of a list or a dict


@functools.cache
def keywords(cls: type, constructor: Callable[..., Any] | None = None) -> dict[str, Keyword]:
    """The keywords of a class's constructor, each typed by the field or annotation of its name."""
    fields = {field.name: field.type for field in dataclasses.fields(cls)}
    found = {}
    for name, argument in inspect.signature(constructor or cls.__init__).parameters.items():
        if name != "self":
            hint = fields.get(name, argument.annotation)
            found[name] = _keyword(hint, argument.default is argument.empty, argument.default)
    return found


def parts_key(family: Family) -> str:
    """The keyword that takes a family's components, or "" if it has none."""
    return next(iter(keywords(family.model))) if family.part else ""


def _keyword(hint: Any, required: bool, default: Any) -> Keyword:
    is_union = typing.get_origin(hint) in (typing.Union, types.UnionType)
    own, *others = [x for x in typing.get_args(hint) if x is not type(None)] if is_union else [hint]
    origin, arguments = typing.get_origin(own), typing.get_args(own)
    if not others and origin in (dict, Mapping):
        return Keyword(Holds.BY_NAME, required, default, (), _keyword(arguments[1], True, ...))
    if not others and origin is tuple and _is_subclass(arguments[0], (eqx.Module, str)):
        return Keyword(Holds.LIST, required, default, (), _keyword(arguments[0], True, ...))
    if not others and _is_subclass(own, eqx.Module) and own not in (AbstractLaw, Rule):
        return Keyword(Holds.MODULE, required, default, (), own)
    hints = list(_unpacked(hint))
    literals = (x for x in hints if typing.get_origin(x) is Literal)
    choices = tuple(word for x in literals for word in typing.get_args(x))
    return Keyword(_holds(hints), required, default, choices)


def _is_subclass(hint: Any, of: Any) -> bool:
    return isinstance(hint, type) and issubclass(hint, of)


def _unpacked(hint: Any) -> Iterator[Any]:
    yield hint
    for argument in typing.get_args(hint):
        yield from _unpacked(argument)


def _holds(hints: list[Any]) -> Holds:
    if AbstractLaw in hints and jax.Array in hints:
        return Holds.NUMBER_OR_LAW
    if AbstractLaw in hints:
        return Holds.LAW
    if Rule in hints:
        return Holds.RULE
    if jax.Array in hints:
        return Holds.NUMBERS
    if str in hints or any(isinstance(hint, str) for hint in hints):
        return Holds.TEXT
    by_type = {float: Holds.RANGE, bool: Holds.FLAG, int: Holds.INTEGER}
    return next((holds for type_, holds in by_type.items() if type_ in hints), Holds.NUMBERS)
