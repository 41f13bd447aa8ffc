"""The numbers that a fit moves: where they are in the model, their ties, bounds and scales."""

import dataclasses
import functools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import equinox as eqx
import jax
import numpy as np
from jaxtyping import Array

from jaxmix._core.errors import JaxmixError
from jaxmix._core.leaves import as_numbers
from jaxmix._core.paths import Target, parameters, resolve, with_leaves
from jaxmix._engine.estimates import Estimate, check_separate
from jaxmix._engine.predictions import Match, number_with_ties

Place = tuple[int, int]  # a leaf of the model, and a position in that leaf once it is flattened
Paths = str | tuple[str, ...]
Free = str | Sequence[Paths] | Mapping[Any, Any]

_LOGARITHMIC_RATIO = 100.0  # of positive bounds, from which a parameter moves by its logarithm
_FEWEST_WEIGHTS = 8  # entries of like size, from which an array shares one scale


@dataclasses.dataclass(frozen=True)
class Outline:
    """A model without its values, which is all that decides what a path names."""

    structure: Any
    shapes: tuple[tuple[int, ...] | None, ...]  # of each leaf, or None where it is no parameter


def flatten(model: Any, patterns: Iterable[str] = ()) -> tuple[list[Any], Outline]:
    """The leaves of a model, and its outline."""
    leaves, structure = jax.tree.flatten(with_leaves(model, patterns))
    shapes = tuple(leaf.shape if eqx.is_inexact_array(leaf) else None for leaf in leaves)
    return leaves, Outline(structure, shapes)


@functools.lru_cache(maxsize=128)
def match(outline: Outline, patterns: tuple[str, ...]) -> dict[str, list[Match]]:
    """What each pattern names. Walking a model's paths would cost more than a warm fit."""
    blank = jax.tree.unflatten(
        outline.structure,
        [0 if shape is None else np.broadcast_to(0.0, shape) for shape in outline.shapes],
    )
    numbered = [(leaf, shape) for leaf, shape in enumerate(outline.shapes) if shape is not None]
    known = dict(zip(parameters(blank), numbered, strict=True))

    def locate(pattern: str, target: Target) -> Match:
        leaf, whole = known[target.path]
        shape = whole[len(target.entry) :]
        positions = np.arange(math.prod(whole)).reshape(whole)[target.entry]
        key = str(target) if "*" in pattern else pattern
        names = [str(Target(target.path, target.entry + rest)) for rest in np.ndindex(shape)]
        places = tuple((leaf, position) for position in np.ravel(positions).tolist())
        return Match(key, shape, places, tuple(names) if shape else (key,))

    return {
        pattern: [locate(pattern, target) for target in resolve(blank, pattern)]
        for pattern in patterns
    }


@dataclasses.dataclass(frozen=True)
class Layout:
    """Where a vector of unknowns goes in the leaves that it changes."""

    leaves: tuple[int, ...]
    positions: tuple[tuple[int, ...], ...]  # in each of those leaves
    unknowns: tuple[tuple[int, ...], ...]  # the one that goes to each position

    @classmethod
    def of(cls, owners: dict[Place, int]) -> "Layout":
        by_leaf: dict[int, dict[int, int]] = {}
        for (leaf, position), unknown in sorted(owners.items()):
            by_leaf.setdefault(leaf, {})[position] = unknown
        return cls(
            tuple(by_leaf),
            tuple(tuple(own) for own in by_leaf.values()),
            tuple(tuple(own.values()) for own in by_leaf.values()),
        )

    def place(self, vector: Array, originals: list[Array]) -> list[Array]:
        """The changed leaves, from their originals."""
        changed = []
        for old, positions, unknowns in zip(originals, self.positions, self.unknowns, strict=True):
            new = vector[np.array(unknowns)].astype(old.dtype)
            if new.size < old.size:
                new = old.ravel().at[np.array(positions)].set(new)
            changed.append(new.reshape(old.shape))
        return changed

    def place_on_host(self, vectors: np.ndarray, originals: list[Array]) -> list[Array]:
        """`place` for concrete vectors with any leading axes, which compiles nothing."""
        changed, batch = [], vectors.shape[:-1]
        for old, positions, unknowns in zip(originals, self.positions, self.unknowns, strict=True):
            new = np.broadcast_to(np.asarray(old).ravel(), (*batch, old.size)).copy()
            new[..., positions] = vectors[..., unknowns]
            changed.append(new.reshape(batch + old.shape))
        return jax.device_put(changed)


class Unknowns:
    """The free numbers of a model. Tied numbers are one unknown.

    Solvers see coordinates x of order one: a value is `scale · x`, or `scale · exp(x)` between
    bounds that span decades.
    """

    def __init__(self, model: Any, free: Free, earlier: Estimate | None = None) -> None:
        """The parameters of an `earlier` fit are free too, with its ties, bounds and values."""
        requests = _requests(free)
        self.patterns = patterns = [path for paths, _, _ in requests for path in paths]
        self.leaves, self.outline = flatten(model, [*patterns, *(earlier.paths if earlier else ())])
        found = match(self.outline, tuple(patterns))
        self.matches = {part.key: part for pattern in patterns for part in found[pattern]}
        ties = [[p for path in paths for p in found[path]] for paths, tied, _ in requests if tied]
        shared = {} if earlier is None else self._free_those_of(earlier, ties)
        self.owners = number_with_ties(self.matches.values(), ties)
        if not self.owners:
            raise JaxmixError("The free parameters are empty arrays, so there is nothing to fit.")
        # The unknown for each of the earlier fit's numbers that this model has.
        self.inherited = {i: self.owners[part.places[0]] for i, part in shared.items()}
        self.layout = Layout.of(self.owners)
        self.originals = [self.leaves[leaf] for leaf in self.layout.leaves]
        self.size = max(self.owners.values()) + 1
        self.entries = self._name_entries()

        self.start = self._read_start(ties)
        self.lower, self.upper = np.full(self.size, -np.inf), np.full(self.size, np.inf)
        theirs, ours = list(self.inherited), np.array(list(self.inherited.values()), int)
        if earlier is not None:
            self.lower[ours], self.upper[ours] = earlier.lower[theirs], earlier.upper[theirs]
        for paths, _, bounds in requests:
            for part in (part for path in paths for part in found[path] if bounds is not None):
                own = self.indices(part.places)
                self.lower[own], self.upper[own] = _bounds(bounds, part)
        if earlier is not None:
            known = np.isfinite(np.diag(earlier.covariance)[theirs])
            values = np.clip(earlier.values[theirs], self.lower[ours], self.upper[ours])
            self.start[ours[known]] = values[known]
        self._check_start()
        self._choose_scales()

    def __getstate__(self) -> dict[str, Any]:
        # An equinox module can be pickled, but its tree structure cannot.
        return vars(self) | {"outline": self.rebuild(self.originals)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, outline=flatten(state["outline"])[1])

    def indices(self, places: Iterable[Place]) -> list[int]:
        """The unknown at each place."""
        return [self.owners[place] for place in places]

    def name(self, unknown: int | np.integer) -> str:
        """Its path, or the paths that are tied in it."""
        return " = ".join(name for name, owner in self.entries.items() if owner == unknown)

    def coordinates(self, values: np.ndarray) -> np.ndarray:
        """From physical values to what solvers see."""
        ratio = values / self.scale
        return np.log(ratio, out=ratio, where=self.logarithmic)

    def values(self, x: np.ndarray) -> np.ndarray:
        """From coordinates to physical values, which meet the bounds exactly."""
        with np.errstate(over="ignore"):
            values = self.scale * np.exp(x, out=x.copy(), where=self.logarithmic)
        values = np.where(x <= self.x_lower, self.lower, values)
        return np.where(x >= self.x_upper, self.upper, values)

    def slopes(self, values: np.ndarray) -> np.ndarray:
        """d value / d x."""
        return np.where(self.logarithmic, values, self.scale)

    def magnitudes(self, x: np.ndarray) -> np.ndarray:
        """The change in x that would change a value by about its own size, or inf if unknown."""
        linear = np.where(self.unscaled, np.inf, np.maximum(np.abs(x), 1))
        return np.where(self.logarithmic, 1.0, linear)

    def rebuild(self, changed: list[Array], leaves: list[Any] | None = None) -> Any:
        """The model with its changed leaves."""
        leaves = list(self.leaves if leaves is None else leaves)
        for index, leaf in zip(self.layout.leaves, changed, strict=True):
            leaves[index] = leaf
        return jax.tree.unflatten(self.outline.structure, leaves)

    def by_path(self, vectors: np.ndarray) -> dict[str, Any]:
        """A number for each unknown, arranged as the parameters are."""
        found = {}
        for key, part in self.matches.items():
            own = vectors[..., self.indices(part.places)]
            found[key] = own.reshape(vectors.shape[:-1] + part.shape)[()]
        return found

    def set_scale(self, scale: np.ndarray) -> None:
        """Use these scales, rounded to powers of two so that scaling loses no digits."""
        self.scale = np.exp2(np.round(np.log2(scale)))
        self.x_lower, self.x_upper = self.coordinates(self.lower), self.coordinates(self.upper)

    def _name_entries(self) -> dict[str, int]:
        names: dict[Place, str] = {}
        for part in self.matches.values():
            for place, name in zip(part.places, part.names, strict=True):
                names.setdefault(place, name)
        return {name: self.owners[place] for place, name in names.items()}

    def _read_start(self, ties: list[list[Match]]) -> np.ndarray:
        flat = {leaf: np.asarray(self.leaves[leaf]).ravel() for leaf in self.layout.leaves}
        start = np.empty(self.size)
        for leaf, position in [*self.owners, *(p for parts in ties for p in parts[0].places)]:
            start[self.owners[leaf, position]] = flat[leaf][position]
        return start

    def _check_start(self) -> None:
        # A float32 value that was given on a bound may have been rounded past it.
        slack = np.abs(self.start) * max(jax.numpy.finfo(o.dtype).eps for o in self.originals)
        with np.errstate(invalid="ignore"):
            inside = (self.start + slack >= self.lower) & (self.start - slack <= self.upper)
        for i in np.flatnonzero(~(inside & np.isfinite(self.start)))[:1]:
            raise JaxmixError(
                f"{self.name(i)} starts at {self.start[i]:g}, outside its bounds "
                f"({self.lower[i]:g}, {self.upper[i]:g}). Widen them, or start elsewhere with "
                "jaxmix.replace."
            )
        self.start = np.clip(self.start, self.lower, self.upper)

    def _free_those_of(self, earlier: Estimate, ties: list[list[Match]]) -> dict[int, Match]:
        """Add an earlier fit's parameters and ties. Returns its numbers that this model has."""
        numbers = {name: self._find(name) for name in earlier.names}
        numbers = {name: part for name, part in numbers.items() if part and not part.shape}
        free = {place for part in self.matches.values() for place in part.places}
        for path, names in earlier.paths.items():
            whole, entries = self._find(path), [numbers[name] for name in names if name in numbers]
            for part in [whole] if whole and whole.names == names else entries:
                if not free.issuperset(part.places):
                    self.matches[part.key] = part
        check_separate([(part.key, part.places) for part in numbers.values()])
        ties += filter(None, ([numbers[n] for n in tie if n in numbers] for tie in earlier.ties()))
        return {earlier.names.index(name): part for name, part in numbers.items()}

    def _find(self, path: str) -> Match | None:
        try:
            return match(self.outline, (path,))[path][0]
        except JaxmixError:
            return None

    def _choose_scales(self) -> None:
        self.logarithmic = (self.lower > 0) & (self.upper / _LOGARITHMIC_RATIO >= self.lower)
        self.logarithmic &= np.isfinite(self.upper)
        scale = np.abs(self.start)
        for part in self.matches.values():
            sizes = scale[own := self.indices(part.places)]
            # A network's weights pass through zero, so each one's own size says nothing.
            if part.key.endswith(("weight", "bias")):
                scale[own] = 1.0
            elif len(own) >= _FEWEST_WEIGHTS and np.median(sizes) > sizes.max() / 20:
                scale[own] = sizes.mean()
        width = self.upper - self.lower
        scale = np.where(scale > 0, scale, np.where(np.isfinite(width), width / 4, 0))
        self.unscaled = scale == 0
        self.set_scale(np.where(self.unscaled, 1.0, scale))


def _requests(free: Free) -> list[tuple[tuple[str, ...], bool, Any]]:
    """For each item of `free`: its paths, whether they are tied, and their bounds."""
    if isinstance(free, Mapping):
        items = list(free.items())
    else:
        listed = free if isinstance(free, Iterable) and not isinstance(free, str) else [free]
        items = [(key, None) for key in listed]
    requests = [
        (key, True, bounds) if isinstance(key, tuple) else ((key,), False, bounds)
        for key, bounds in items
    ]
    if not requests or not all(
        paths and all(isinstance(path, str) for path in paths) for paths, _, _ in requests
    ):
        raise JaxmixError(
            "free must name the parameters to fit, as a list of paths or a dict of "
            f"path: (lower, upper); got {free!r:.80}. jaxmix.parameters(model) lists the paths."
        )
    return requests


def _bounds(bounds: Any, part: Match) -> tuple[np.ndarray, np.ndarray]:
    lower, upper = read_pair(bounds, part, "The bounds", "(lower, upper)", (-math.inf, math.inf))
    if not np.all(lower < upper):
        raise JaxmixError(
            f"The bounds of {part.key} must have lower < upper, got {bounds!r}. To hold a "
            "parameter fixed, leave it out of free."
        )
    return lower, upper


def read_pair(
    given: Any, part: Match, what: str, form: str, defaults: tuple[float, float]
) -> tuple[np.ndarray, np.ndarray]:
    """Two numbers for each entry of a parameter, such as its bounds. None takes the default."""
    try:
        first, second = (
            np.broadcast_to(default if value is None else as_numbers(value, what), part.shape)
            for value, default in zip(given, defaults, strict=True)
        )
    except (TypeError, ValueError):
        arrays = f" or arrays of shape {part.shape}" if part.shape else ""
        raise JaxmixError(
            f"{what} of {part.key} must be {form}, two numbers{arrays}; got {given!r}."
        ) from None
    return first.ravel().astype(float), second.ravel().astype(float)
