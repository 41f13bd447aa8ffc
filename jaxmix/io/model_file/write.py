"""The text of a model's file. Whatever could not be read back is refused by its path."""

from collections.abc import Mapping
from typing import Any

import equinox as eqx
import jax
import numpy as np

from jaxmix._core.errors import JaxmixError, listing
from jaxmix._core.leaves import is_traced
from jaxmix._core.paths import check_all, parameters
from jaxmix._engine.family import FAMILIES
from jaxmix.io.model_file import limits
from jaxmix.io.model_file.arrays import is_block, write_array
from jaxmix.io.model_file.emit import emit
from jaxmix.io.model_file.formats import first_holding
from jaxmix.io.model_file.parse import parse
from jaxmix.io.model_file.schema import (
    COLLECTION,
    Holds,
    Keyword,
    keywords,
    parts_key,
)
from jaxmix.laws.base import LAWS, AbstractLaw, Constant
from jaxmix.rules.bound import Rule, declaration


def model_text(model: Any) -> str:
    """The YAML of a model. Defaults are written too, so that the file outlives a change in them."""
    name = _kind_of(model)
    if name is None and not isinstance(model, dict):
        hint = " Its model is .model." if hasattr(model, "model") else ""
        raise JaxmixError(
            f"save takes a {listing(kind.model.__name__ for kind in FAMILIES.values())} or a dict "
            f"of them, and then a path, but got a {type(model).__name__}.{hint}"
        )
    try:
        check_loadable(model)
        single = {leaf.dtype.name for leaf in _arrays(model)} == {"float32"}
        writer = _Writer(np.float32 if single else np.float64)
        # A gas hands out its species in the default precision, which must lose nothing.
        with jax.enable_x64(not single):
            body = writer.model(model, name) if name else writer.collection(model)
        if writer.refusals:
            raise JaxmixError(f"Nothing was saved. {writer.explanation()}")
        header = {"jaxmix": name or COLLECTION, "format_version": writer.version}
        header |= {"precision": "float32"} if single else {}
        text = emit(header | body, parts_key(FAMILIES[name]) if name else "")
    except RecursionError:
        raise JaxmixError(
            "Nothing was saved, as a law nests too deeply. Put its terms in one laws.Sum."
        ) from None
    try:
        limits.check_size(len(text.encode("utf-8")), "Its file")
        parse(text, "Its file")
    except JaxmixError as error:
        raise JaxmixError(f"Nothing was saved, as it could not be loaded again: {error}") from None
    return text


def check_loadable(model: Any) -> None:
    """Raise unless the model has concrete values that its constructors would take."""
    if is_traced(model):
        raise JaxmixError(
            "A model has no values to save inside jit, grad or vmap. Save it outside."
        )
    try:
        check_all(model)
    except (JaxmixError, IndexError) as error:  # as after a gradient step, or in a stack of models
        broken = [path for path, leaf in parameters(model).items() if not np.isfinite(leaf).all()]
        raise JaxmixError(
            f"Nothing was saved, as the file must hold one valid model: {error}"
            + (f" See {listing(broken)}." if broken else "")
        ) from None


def _kind_of(model: Any) -> str | None:
    return next((name for name, kind in FAMILIES.items() if type(model) is kind.model), None)


def _is_unset(value: Any) -> bool:
    return value is None or (isinstance(value, tuple | Mapping) and not value)


def _arrays(model: Any) -> list[Any]:
    return [leaf for leaf in jax.tree.leaves(model) if eqx.is_inexact_array(leaf)]


class _Writer:
    """Turns a model's parts into data for `emit`, and gathers those that cannot be stored."""

    def __init__(self, dtype: type) -> None:
        self.dtype = dtype
        self.names: tuple[str, ...] = ()  # of the components, once they are written
        self.refusals: dict[str, list[str]] = {}
        self.version = 1

    def needs(self, version: int) -> None:
        self.version = max(self.version, version)

    def keeps(self, owner: str, key: str, value: Any, default: Any) -> bool:
        """Whether to write a keyword. One newer than its class is left out at its default."""
        is_newer = first_holding(owner, key) > first_holding(owner)
        is_plain = isinstance(value, str | int | float | np.ndarray | jax.Array)
        if is_newer and is_plain and np.array_equal(value, default):
            return False
        self.needs(first_holding(owner, key))
        return True

    def refuse(self, path: str, reason: str) -> None:
        self.refusals.setdefault(reason, []).append(path)

    def explanation(self) -> str:
        return " ".join(f"{listing(paths)}: {reason}" for reason, paths in self.refusals.items())

    def model(self, model: Any, name: str, path: str = "") -> dict[str, Any]:
        limits.check_components(len(model.names), "The model")
        first, known, parts = parts_key(FAMILIES[name]), dict(keywords(type(model))), {}
        if known.pop(first, None):
            parts[first] = [
                self.part(part, f"{path}{part.name}.") for part in getattr(model, first)
            ]
        self.names = model.names
        settings = self.fields(model, known, path)
        self.names = ()
        # A block may run to many pages, so it comes last.
        blocks = {key: data for key, data in settings.items() if is_block(data)}
        short = {key: data for key, data in settings.items() if key not in blocks}
        return short | parts | blocks

    def collection(self, entries: dict[Any, Any]) -> dict[str, Any]:
        self.needs(2)
        return {"entries": self.entry(entries, "")["dict"]}

    def entry(self, value: Any, path: str) -> Any:
        """Part of a collection: a float as it is, and anything else under the name of its kind."""
        if name := _kind_of(value):
            return {name: self.model(value, name, path)}
        match value:
            case dict():
                for key in (key for key in value if not isinstance(key, str)):
                    self.refuse(f"{path}{key}", "A file's keys are text. Put it in quotes.")
                return {"dict": {str(k): self.entry(x, f"{path}{k}.") for k, x in value.items()}}
            case list() | tuple() if type(value) in (list, tuple):
                items = [self.entry(item, f"{path}{j}.") for j, item in enumerate(value)]
                return {type(value).__name__: items}
            case AbstractLaw():
                return {"law": self.law(value, path[:-1], bare=False)}
            case Rule():
                return {"rule": self.rule(value, path[:-1])}
            case str() | bool() | int():
                return {{str: "text", bool: "flag"}.get(type(value), "integer"): value}
            case float():
                return write_array(np.asarray(value))
            case _ if eqx.is_inexact_array(value) and np.isrealobj(value):
                return {"array": write_array(np.asarray(value, self.dtype))}
        kinds = "models, laws, rules, real numbers and text, in dicts, lists and tuples"
        return self.refuse(path[:-1], f"A file holds only {kinds}.")

    def part(self, part: Any, path: str) -> dict[str, Any]:
        cls = type(part)
        if not cls.__module__.startswith("jaxmix."):
            self.refuse(path[:-1], f"A file cannot hold your own class {cls.__name__}.")
            return {}
        if not hasattr(part, "phase"):
            return self.fields(part, keywords(cls), path)
        known = keywords(cls, getattr(cls, part.phase))
        for key in vars(part).keys() - {"phase", *known}:
            if not _is_unset(getattr(part, key)) and getattr(part, key) is not False:
                self.refuse(path + key, f"A {part.phase} does not take it. Leave it out.")
        return {"name": part.name, "phase": part.phase} | self.fields(part, known, path)

    def fields(self, module: Any, known: Mapping[str, Keyword], path: str) -> dict[str, Any]:
        return {
            key: self.value(value, keyword, path + key)
            for key, keyword in known.items()
            if not _is_unset(value := getattr(module, key))
            and self.keeps(type(module).__name__, key, value, keyword.default)
        }

    def value(self, value: Any, keyword: Keyword, path: str) -> Any:
        match keyword.holds:
            case Holds.LAW:
                return self.law(value, path)
            case Holds.NUMBER_OR_LAW if isinstance(value, AbstractLaw):
                return self.law(value, path, bare=False)
            case Holds.MODULE:
                return self.part(value, f"{path}.")
            case Holds.LIST:
                words = (getattr(item, "name", index) for index, item in enumerate(value))
                items = zip(words, value, strict=True)
                return [self.value(item, keyword.inner, f"{path}.{word}") for word, item in items]
            case Holds.RULE if isinstance(value, tuple):
                self.needs(2)
                return [self.rule(rule, f"{path}.{index}") for index, rule in enumerate(value)]
            case Holds.RULE:
                return self.rule(value, path)
            case Holds.NUMBERS | Holds.NUMBER_OR_LAW:
                return write_array(np.asarray(value, self.dtype), self.names)
            case Holds.RANGE:
                return write_array(np.asarray(value, np.float64))
            case Holds.BY_NAME:
                return {k: self.value(x, keyword.inner, f"{path}.{k}") for k, x in value.items()}
            case Holds.TEXT if not isinstance(value, str):
                return self.refuse(path, f"A file cannot hold your own {type(value).__name__}.")
            case _:
                return value

    def law(self, law: Any, path: str, *, bare: bool = True) -> Any:
        name = next((name for name, cls in LAWS.items() if type(law) is cls), None)
        if name is None:
            return self.refuse(
                path,
                "A file cannot hold a Python callable. Put a law from jaxmix.laws in its place, "
                "such as a Table of its values.",
            )
        known = keywords(type(law))
        data = self.fields(law, known, f"{path}.")
        first = data.get(next(iter(known)), {})
        if len(data) > 1 or isinstance(first, dict):
            return {name: data}
        return first if bare and type(law) is Constant else {name: first}

    def rule(self, rule: Rule, path: str) -> Any:
        if not isinstance(rule.rule, str):
            self.refuse(
                path,
                "A file cannot hold a Python callable. Save the model with a rule from "
                "jaxmix.rules, and give yours as a keyword when you load it.",
            )
            return None
        self.needs(first_holding(rule.name))
        defaults = {key: own.default for key, own in declaration(rule).arguments.items()}

        def numbers(key: str) -> Any:
            names = () if declaration(rule).by_pair(key) else self.names
            return write_array(np.asarray(rule.parameters[key], self.dtype), names)

        data = {
            key: numbers(key) if key in rule.parameters else value
            for key, value in (dict(rule.options) | rule.parameters).items()
            if value is not None and self.keeps(rule.name, key, value, defaults.get(key))
        }
        return {rule.name: data} if data else rule.name
