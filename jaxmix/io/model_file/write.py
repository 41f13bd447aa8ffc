"""The text of a model's file. Whatever could not be read back is refused by its path."""

from collections.abc import Mapping
from typing import Any

import jax
import numpy as np

from jaxmix._core.errors import JaxmixError, listing
from jaxmix._core.leaves import is_traced
from jaxmix.io.model_file import limits
from jaxmix.io.model_file.arrays import write_array
from jaxmix.io.model_file.emit import emit
from jaxmix.io.model_file.parse import parse
from jaxmix.io.model_file.schema import FORMAT_VERSION, KINDS, Holds, Keyword, keywords
from jaxmix.laws.base import LAWS, Constant
from jaxmix.rules.bound import Rule


def model_text(model: Any) -> str:
    """The YAML of a model. Defaults are written too, so that the file outlives a change in them."""
    name = next((name for name, kind in KINDS.items() if _is_exactly(model, kind)), None)
    if name is None:
        hint = " Its model is .model." if hasattr(model, "model") else ""
        raise JaxmixError(
            f"save takes a {listing(kind.model_name for kind in KINDS.values())} and then a path, "
            f"but got a {type(model).__name__}.{hint}"
        )
    if is_traced(model):
        raise JaxmixError(
            "A model has no values to save inside jit, grad or vmap. Save it outside."
        )
    kind = KINDS[name]
    limits.check_components(len(model.names), "The model")
    single = all(np.result_type(leaf) == np.float32 for leaf in _arrays(model))
    writer = _Writer(np.float32 if single else np.float64)
    document: dict[str, Any] = {"jaxmix": name, "format_version": FORMAT_VERSION}
    if single:
        document["precision"] = "float32"
    known = dict(keywords(kind.model))
    del known[kind.parts_key]
    parts = [writer.part(part) for part in getattr(model, kind.parts_key)]
    settings = writer.fields(model, known, "")
    if writer.refusals:
        raise JaxmixError(f"Nothing was saved. {' '.join(writer.refusals[:5])}")
    # Arrays over pairs of components come last, since they may run to many pages.
    long = {key: value for key, value in settings.items() if known[key].holds is Holds.NUMBERS}
    long = {key: value for key, value in long.items() if np.ndim(getattr(model, key)) > 1}
    document |= {key: value for key, value in settings.items() if key not in long}
    text = emit(document | {kind.parts_key: parts} | long, kind.parts_key)
    try:
        limits.check_size(len(text.encode("utf-8")), "Its file")
        parse(text, "Its file")
    except JaxmixError as error:
        raise JaxmixError(f"Nothing was saved, as it could not be read back. {error}") from None
    return text


def _is_exactly(model: Any, kind: Any) -> bool:
    return type(model).__name__ == kind.model_name and type(model) is kind.model


def _arrays(model: Any) -> list[Any]:
    leaves = jax.tree.leaves(model)
    return [leaf for leaf in leaves if getattr(getattr(leaf, "dtype", None), "kind", "") == "f"]


class _Writer:
    """Turns a model's parts into data for `emit`, and gathers those that cannot be stored."""

    def __init__(self, dtype: type) -> None:
        self.dtype = dtype
        self.refusals: list[str] = []

    def refuse(self, path: str, reason: str) -> None:
        self.refusals.append(f"{path.rstrip('.') or 'The model'} {reason}")

    def part(self, part: Any) -> dict[str, Any]:
        cls, path = type(part), f"{part.name}."
        if not cls.__module__.startswith("jaxmix."):
            self.refuse(path, f"is of your own class {cls.__name__}, which a file cannot hold.")
            return {}
        if not hasattr(part, "phase"):
            return self.fields(part, keywords(cls), path)
        known = keywords(cls, getattr(cls, part.phase))
        for key in vars(part).keys() - {"phase", *known}:
            if getattr(part, key) is not None:
                self.refuse(path + key, f"has no meaning for a {part.phase}. Leave it out.")
        return {"name": part.name, "phase": part.phase} | self.fields(part, known, path)

    def fields(self, module: Any, known: Mapping[str, Keyword], path: str) -> dict[str, Any]:
        refused_before = len(self.refusals)
        data = {
            key: self.value(value, keyword.holds, path + key)
            for key, keyword in known.items()
            if (value := getattr(module, key)) is not None
        }
        if len(self.refusals) == refused_before:
            self.check(module, path)
        return {key: value for key, value in data.items() if value != {}}

    def check(self, module: Any, path: str) -> None:
        """A gradient step or a stack of models can hold what the constructor would refuse."""
        try:
            for cls in type(module).__mro__:
                if "__check_init__" in vars(cls):
                    cls.__check_init__(module)  # pyright: ignore[reportAttributeAccessIssue]
        except JaxmixError as error:
            self.refuse(path, f"is not valid: {error}")

    def value(self, value: Any, holds: Holds, path: str) -> Any:
        match holds:
            case Holds.LAW:
                return self.law(value, path)
            case Holds.LAWS:
                return [self.law(law, f"{path}.{index}") for index, law in enumerate(value)]
            case Holds.RULE:
                return self.rule(value, path)
            case Holds.NUMBERS:
                return write_array(np.asarray(value, self.dtype))
            case Holds.RANGE:
                return write_array(np.asarray(value, np.float64))
            case Holds.TEXT_BY_KEY:
                return {str(key): str(text) for key, text in dict(value).items()}
            case _:
                return value

    def law(self, law: Any, path: str) -> Any:
        name = next((name for name, cls in LAWS.items() if type(law) is cls), None)
        if name is None:
            return self.refuse(
                path,
                "is a Python callable, which a file cannot hold. Put a law from jaxmix.laws in "
                "its place, such as a Table of its values.",
            )
        if path.count(".") > 2 * limits.MOST_DEPTH:
            return self.refuse(path[:80], "nests too deeply. Add its terms in one laws.Sum.")
        known = keywords(type(law))
        data = self.fields(law, known, f"{path}.")
        if len(data) > 1 or isinstance(only := next(iter(data.values()), {}), dict):
            return {name: data}
        return only if type(law) is Constant else {name: only}

    def rule(self, rule: Rule, path: str) -> Any:
        if not isinstance(rule.rule, str):
            return self.refuse(
                path,
                f"is the Python callable {rule.name}, which a file cannot hold. Put a rule from "
                "jaxmix.rules in its place, and give yours again when you load the file.",
            )
        self.check(rule, path)
        data = {key: value for key, value in rule.options if value is not None}
        for key, value in rule.parameters.items():
            data[key] = self.value(value, Holds.NUMBERS, path)
        return {rule.name: data} if data else rule.name
