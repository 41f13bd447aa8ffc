"""The answer of `state.check()`."""

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmix._core.errors import listing
from jaxmix._core.leaves import is_traced

_MOST_CELLS_LISTED = 5


class Report(eqx.Module):
    """Which cells are unphysical or outside a law's range, and why. True if none is.

    `failed` and `ok` work inside `jit`; `reasons` and the text need concrete values.
    """

    failed: Array
    """Whether each cell has any problem."""
    _flags: dict[str, Array]
    _names: tuple[str, ...] = eqx.field(static=True)

    @property
    def ok(self) -> Array:
        """Whether every cell passed."""
        return ~jnp.any(self.failed)

    @property
    def reasons(self) -> dict[str, np.ndarray]:
        """Each problem that occurs, with the mask of the cells that have it."""
        masks = {}
        for reason, flags in self._flags.items():
            flags = np.asarray(flags)
            if "{name}" in reason:
                for index, name in enumerate(self._names):
                    masks[reason.replace("{name}", name)] = flags[..., index]
            else:
                masks[reason] = flags
        return {reason: mask for reason, mask in masks.items() if mask.any()}

    def __bool__(self) -> bool:
        return bool(self.ok)

    def __repr__(self) -> str:
        if is_traced(self):
            return f"Report(shape={self.failed.shape}, traced)"
        failed = np.asarray(self.failed)
        if not failed.any():
            return f"All {failed.size} cells pass." if failed.size != 1 else "The cell passes."
        lines = [f"{failed.sum()} of {failed.size} cells fail:"]
        lines += [f"  {reason}{_where(mask)}" for reason, mask in self.reasons.items()]
        return "\n".join(lines)


def _where(mask: np.ndarray) -> str:
    if mask.ndim == 0:
        return ""
    found = np.argwhere(mask)
    first = [
        cell[0] if mask.ndim == 1 else tuple(cell) for cell in found[:_MOST_CELLS_LISTED].tolist()
    ]
    more = f" and {len(found) - len(first)} more" if len(found) > len(first) else ""
    return f": {'cells' if len(found) > 1 else 'cell'} {listing(first)}{more}"
