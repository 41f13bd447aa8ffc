"""The answer of `state.check()`."""

from typing import Any

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmix._core.errors import listing
from jaxmix._core.leaves import is_traced
from jaxmix._engine.problems import Reason

_MOST_CELLS_LISTED = 5


class _Text(str):
    """A cause and its remedy. It equals the cause alone too, which programs may test for."""

    cause: str

    def __eq__(self, other: object) -> bool:
        return other in (self.cause, str(self))

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(self.cause)


class _Masks(dict[str, np.ndarray]):
    """Masks by a reason's cause, or by its whole text."""

    def _key(self, text: object) -> Any:
        return next((key for key in self if key == text), text)

    def __getitem__(self, text: str) -> np.ndarray:
        return super().__getitem__(self._key(text))

    def __contains__(self, text: object) -> bool:
        return super().__contains__(self._key(text))

    def get(self, text: str, default: Any = None) -> Any:
        return super().get(self._key(text), default)


class Report(eqx.Module):
    """Which cells are not to be trusted, why, and what to do. True if no cell fails.

    `failed` and `ok` work inside `jit`; `reasons`, `cautions` and the text need concrete values.
    """

    failed: Array
    """Whether each cell has any problem."""
    _problems: dict[Reason, Array]
    _cautions: dict[Reason, Array]
    _names: tuple[str, ...] = eqx.field(static=True)

    @property
    def ok(self) -> Array:
        """Whether every cell passed."""
        return ~jnp.any(self.failed)

    @property
    def reasons(self) -> dict[str, np.ndarray]:
        """Each problem that occurs, as "cause. Remedy.", with the mask of the cells that have it.

        The cause alone serves as a key too.
        """
        return _as_masks(occurring(self))

    @property
    def cautions(self) -> dict[str, np.ndarray]:
        """As `reasons`, for what rests on an estimate or an extrapolation. No cell fails by it."""
        return _as_masks(occurring(self, cautions=True))

    def __bool__(self) -> bool:
        return bool(self.ok)

    def __repr__(self) -> str:
        if is_traced(self):
            return f"Report(shape={self.failed.shape}, traced)"
        failed = np.asarray(self.failed)
        passes = f"All {failed.size} cells pass." if failed.size != 1 else "The cell passes."
        lines = [f"{failed.sum()} of {failed.size} cells fail:" if failed.any() else passes]
        lines += _lines(occurring(self))
        if cautions := occurring(self, cautions=True):
            lines += ["Cautions:", *_lines(cautions)]
        return "\n".join(lines)


def occurring(report: Report, *, cautions: bool = False) -> dict[Reason, np.ndarray]:
    """The problems or the cautions that some cell has, each for one component by name."""
    masks, names = {}, report._names  # noqa: SLF001  (its class is in this module)
    found = report._cautions if cautions else report._problems  # noqa: SLF001
    for reason, flags in found.items():
        flags = np.asarray(flags)
        if "{name}" in reason.cause:
            for index, name in enumerate(names):
                cause, remedy = (text.replace("{name}", name) for text in reason[:2])
                masks[Reason(cause, remedy)] = flags[..., index]
        else:
            masks[reason] = flags
    return {reason: mask for reason, mask in masks.items() if mask.any()}


def _as_masks(found: dict[Reason, np.ndarray]) -> _Masks:
    masks = _Masks()
    for (cause, remedy, _), mask in found.items():
        text = _Text(f"{cause}. {remedy}")
        text.cause = cause
        masks[text] = mask
    return masks


def _lines(found: dict[Reason, np.ndarray]) -> list[str]:
    return [f"  {cause}{_where(mask)}. {remedy}" for (cause, remedy, _), mask in found.items()]


def _where(mask: np.ndarray) -> str:
    if mask.ndim == 0:
        return ""
    found = np.argwhere(mask)
    first = [
        cell[0] if mask.ndim == 1 else tuple(cell) for cell in found[:_MOST_CELLS_LISTED].tolist()
    ]
    more = f" and {len(found) - len(first)} more" if len(found) > len(first) else ""
    return f": {'cells' if len(found) > 1 else 'cell'} {listing(first)}{more}"
