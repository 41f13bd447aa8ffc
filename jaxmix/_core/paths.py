"""Naming the parameters of any pytree by dotted paths."""

import dataclasses
import itertools
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmix._core.errors import JaxmixError, listing, unknown_name, warn
from jaxmix._core.leaves import as_leaf, as_numbers, is_traced

# Metadata for a field that adds no word to a path. In such a tuple, items go by their `.name`.
INLINE = {"jaxmix_inline": True}

_INDEXED = re.compile(r"(?P<path>.+)\[(?P<index>[^\[\]]+)\]")


class Target(NamedTuple):
    """A parameter, or the part of it at the index `entry`."""

    path: str
    entry: tuple[int, ...] = ()

    def overlaps(self, other: "Target") -> bool:
        """Whether the two have any number in common."""
        indices = zip(self.entry, other.entry, strict=False)
        return self.path == other.path and all(a == b for a, b in indices)

    def __str__(self) -> str:
        return self.path + (f"[{','.join(map(str, self.entry))}]" if self.entry else "")


def parameters(model: Any) -> dict[str, Array]:
    """Every parameter of a model, or of any pytree of models, by path.

    The parameters are the arrays of floats, and the Python floats in dicts, lists and tuples.

    Example:
        >>> import jaxmix as jm
        >>> list(jm.parameters({"k": jm.laws.PowerLaw(0.1, exponent=0.5, T_ref=300.0)}))
        ['k.value', 'k.exponent', 'k.T_ref']
    """
    found = {}
    for path, leaf in zip(leaf_paths(model), jax.tree.leaves(with_leaves(model)), strict=True):
        if eqx.is_inexact_array(leaf):
            if path in found:
                raise JaxmixError(f"Two parameters have the path {path!r}. Rename a component.")
            found[path] = leaf
    return found


def replace(model: Any, values: Mapping[str, Any], check: bool = True) -> Any:
    """A copy of `model` with the parameters at the given paths set to new values.

    In a path, `*` stands for any text, and a final `[1]` or `[0,2]` picks entries of an array.
    Along a component axis, a name serves as the index. Concrete values are checked as they are
    at construction, unless `check` is false: a sampler must be able to try unphysical ones.

    Example:
        >>> import jaxmix as jm
        >>> law = jm.replace(jm.laws.Polynomial([100.0, 4.0]), {"coefficients[1]": 3.0})
        >>> float(law(300.0))
        1000.0
    """
    model = _with_named_numbers(model, values)
    changed = assign(
        model,
        {target: value for path, value in values.items() for target in resolve(model, path)},
    )
    if check:
        check_changes(model, changed)
    return changed


def with_leaves(model: Any, patterns: Iterable[str] = ()) -> Any:
    """The model with arrays for the floats in plain containers, and for the numbers asked for."""
    model = jax.tree.map(
        lambda leaf: as_leaf(leaf) if type(leaf) is float else leaf,
        model,
        is_leaf=lambda node: isinstance(node, eqx.Module),
    )
    return _with_named_numbers(model, patterns)


def _with_named_numbers(model: Any, patterns: Iterable[str]) -> Any:
    """The model in which each plain number that `patterns` ask for is a parameter.

    An integer may be a count, so a wildcard takes it only where it finds no parameter.
    """
    leaves, structure = jax.tree.flatten(model)
    if not (patterns and any(map(_is_plain_number, leaves))):
        return model
    paths, known = list(leaf_paths(model)), parameters(model)
    for pattern in (pattern for pattern in patterns if isinstance(pattern, str)):
        if not _matches(pattern, known)[0]:
            for index in map(paths.index, _matches(pattern, paths)[0]):
                if _is_plain_number(leaves[index]):
                    leaves[index] = as_leaf(leaves[index])
    return jax.tree.unflatten(structure, leaves)


def passed_over(model: Any, patterns: Iterable[str]) -> list[str]:
    """The plain numbers that a wildcard matches, but does not take as parameters."""
    leaves = jax.tree.leaves(model)
    if not any(map(_is_plain_number, leaves)):
        return []
    plain = [path for path, x in zip(leaf_paths(model), leaves, strict=True) if _is_plain_number(x)]
    return list(dict.fromkeys(path for own in patterns for path in _matches(own, plain)[0]))


def _is_plain_number(leaf: Any) -> bool:
    return type(leaf) in (int, float) or (
        eqx.is_array(leaf) and jnp.issubdtype(leaf.dtype, jnp.integer)
    )


def _matches(pattern: str, known: Iterable[str]) -> tuple[list[str], str, str | None]:
    """The paths that a pattern names, the pattern without its index, and that index."""
    indexed = None if pattern in known else _INDEXED.fullmatch(pattern)
    stem = indexed["path"] if indexed else pattern
    wildcard = re.compile(".*".join(map(re.escape, stem.split("*"))))
    paths = [stem] if stem in known else [path for path in known if wildcard.fullmatch(path)]
    return paths, stem, indexed["index"] if indexed else None


def resolve(model: Any, pattern: str) -> list[Target]:
    """The parameters, or parts of them, that a path names. There is at least one.

    It warns of those that the model declares to be idle, since naming one is a mistake.
    """
    known = parameters(model)
    if not isinstance(pattern, str):
        raise JaxmixError(
            f"A parameter path is text, such as 'char.density.value'; got {pattern!r}."
        )
    paths, stem, index = _matches(pattern, known)
    if not paths:
        nearby = [path for path in known if path.startswith(f"{stem}.")]
        raise JaxmixError(unknown_name("parameter path", stem, nearby or known))
    _warn_of_idle(model, paths)
    if index is None:
        return [Target(path) for path in paths]
    names = getattr(model, "names", ())
    by_pair = getattr(model, "_by_pair", ())
    return [
        Target(path, _index(_pair_row(index, path, names), path, known[path].shape, ()))
        if path in by_pair
        else Target(path, _index(index, path, known[path].shape, names))
        for path in paths
    ]


def _warn_of_idle(model: Any, paths: list[str]) -> None:
    """A model's `_idle` gives the fields that its properties hardly read, each with the reason."""

    def declares(node: Any) -> bool:
        return hasattr(type(node), "_idle")

    nodes = jax.tree.leaves(model, is_leaf=declares)
    if not any(map(declares, nodes)):
        return
    reasons = []
    for node in nodes:
        idle = node._idle if declares(node) else {}  # noqa: SLF001  (a hook, as `_by_pair` is)
        reasons += [idle.get(path.partition(".")[0]) for path in leaf_paths(node)]
    why = dict(zip(leaf_paths(model), reasons, strict=True))
    for reason in filter(None, dict.fromkeys(why[path] for path in paths)):
        named = listing(path for path in paths if why[path] == reason)
        warn(f"A change in {named} moves this model's properties little or not at all. {reason}")


def assign(model: Any, values: Mapping[Target, Any]) -> Any:
    """`replace` for resolved targets, with no check of the values."""
    leaves, structure = jax.tree.flatten(model)
    position = {path: index for index, path in enumerate(leaf_paths(model))}
    for target, value in values.items():
        old = leaves[position[target.path]]
        old = as_leaf(old) if type(old) is float else old
        new, shape = as_numbers(value, str(target)), old.shape[len(target.entry) :]
        if new.shape not in ((), shape):
            raise JaxmixError(
                f"{target} has shape {shape}, but its new value has shape {new.shape}. "
                "Give a value of that shape or a single number; use jax.vmap for a batch of models."
            )
        leaves[position[target.path]] = _with_entry(old, target.entry, new)
    return jax.tree.unflatten(structure, leaves)


def _with_entry(old: Array, entry: tuple[int, ...], new: Any) -> Array:
    if is_traced((old, new)):
        new = jnp.broadcast_to(as_leaf(new).astype(old.dtype), old.shape[len(entry) :])
        chosen = np.zeros(old.shape, bool)
        chosen[entry] = True
        # Unlike a scatter, this fuses with what reads it.
        return jnp.where(chosen, jnp.broadcast_to(new, old.shape), old) if entry else new
    changed = np.array(old)  # on the host, which compiles nothing
    changed[entry] = np.asarray(new)
    with jax.ensure_compile_time_eval():
        return jax.device_put(changed)


def _pair_row(text: str, path: str, names: tuple[str, ...]) -> str:
    """An index that starts with two components' names, with their pair's row in their place."""
    for row, (a, b) in enumerate(itertools.combinations(map(re.escape, names), 2)):
        if found := re.fullmatch(rf"\s*{a}\s*,\s*{b}\s*(,\s*-?\d+\s*)?", text):
            return f"{row}{found[1] or ''}"
    if re.fullmatch(r"[-\d,\s]+", text):
        return text
    raise JaxmixError(
        f"{path} has a row for each pair, so it cannot take the index [{text}]. Name two of "
        f"{', '.join(names)} in that order, as odd terms change sign when they swap."
    )


def _index(text: str, path: str, shape: tuple[int, ...], names: tuple[str, ...]) -> tuple[int, ...]:
    # A name may itself hold commas, as in 1,2-propanediol.
    words = "|".join([*map(re.escape, sorted(names, key=len, reverse=True)), "[^,]+?"])
    tokens = re.findall(rf"\s*({words})\s*(?:,|$)", text)
    if len(tokens) > len(shape):
        raise JaxmixError(f"{path} has shape {shape}, so it cannot take the index [{text}].")
    index = []
    for token, size in zip(tokens, shape, strict=False):
        if re.fullmatch(r"-?\d+", token):
            if not -size <= int(token) < size:
                raise JaxmixError(
                    f"{path} has shape {shape}, so the index {token} is out of range."
                )
            index.append(int(token) % size)
        elif size == len(names) and token in names:
            index.append(names.index(token))
        else:
            choices = names if size == len(names) else map(str, np.arange(size))
            raise JaxmixError(unknown_name(f"index of {path}:", token, choices))
    return tuple(index)


def children(node: Any) -> list[tuple[Any, Any]] | None:
    """The keys and nodes one level down, or None at a leaf."""
    if jax.tree_util.all_leaves([node]):
        return None
    found, _ = jax.tree_util.tree_flatten_with_path(node, is_leaf=lambda child: child is not node)
    return [(keys[0], child) for keys, child in found]


def leaf_paths(node: Any, words: tuple[str, ...] = (), by_name: bool = False) -> Iterator[str]:
    """The path of each leaf, in the order of `jax.tree.leaves`, starting with `words`."""
    found = children(node)
    if found is None:
        yield ".".join(word for word in words if word)
        return
    fields = dataclasses.fields(node) if isinstance(node, eqx.Module) else ()
    inline = {field.name for field in fields if INLINE.items() <= field.metadata.items()}
    for key, child in found:
        word = jax.tree_util.keystr((key,), simple=True)
        if word in inline:
            yield from leaf_paths(child, words, by_name=isinstance(child, tuple))
        else:
            yield from leaf_paths(child, (*words, child.name if by_name else word))


def check_changes(old: Any, new: Any, *, traced: bool = False) -> None:
    """Run the construction checks of every module that holds a new value, concrete or `traced`."""
    pairs = zip(jax.tree.leaves(old), jax.tree.leaves(new), strict=True)
    if all(before is after or (not traced and is_traced(after)) for before, after in pairs):
        return
    for (_, before), (_, after) in zip(children(old) or (), children(new) or (), strict=True):
        check_changes(before, after, traced=traced)
    _check(new)


def check_all(tree: Any) -> None:
    """Run the construction checks of every module in a pytree that was put together from leaves."""
    for _, child in children(tree) or ():
        check_all(child)
    _check(tree)


def _check(node: Any) -> None:
    for cls in type(node).__mro__:
        if "__check_init__" in vars(cls):
            cls.__check_init__(node)  # pyright: ignore[reportAttributeAccessIssue]
