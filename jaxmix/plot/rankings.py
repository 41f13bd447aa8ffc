"""Parameters ranked by how much they matter."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxmix._core.errors import JaxmixError, require
from jaxmix._core.paths import Target
from jaxmix.plot.axes import axes_or_new, colours, legend
from jaxmix.plot.curves import picked
from jaxmix.plot.names import Labels, chosen, parameter_names, quantity
from jaxmix.plot.states import along_curve
from jaxmix.sensitivity import SobolIndices
from jaxmix.sensitivity.defaults import DefaultPath
from jaxmix.sensitivity.indices import distinct

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LEAST_CURVE = 0.01  # the total index that a parameter must reach somewhere, to be drawn


def tornado(
    elasticities: Mapping[str, Any],
    *,
    name: Any = None,
    index: Any = (),
    top: int = 12,
    defaults: bool = False,
    labels: Labels = None,
    ax: Axes | None = None,
) -> Axes:
    """The largest elasticities of one output, as bars.

    Args:
        elasticities: From `sensitivity.elasticities`.
        name: The key of the output, where `predict` returns several.
        index: The entry of the output, where it is an array.
        top: How many parameters to show at most.
        defaults: Whether to show parameters that stand at jaxmix's defaults, such as a solid's
            `swelling` or a rule's `beta`. One that `elasticities` was asked for by name is shown.
        labels: A text for each parameter, or a dict of them by path, component or output.
        ax: Axes to draw on.
    """
    values = _by_entry(elasticities, name, index)
    shapes = [picked(tree, name, index).shape[:1] for tree in elasticities.values()]
    if len(shapes) > 1 and len(set(shapes)) == 1:  # an axis that all share is the output's
        _check_single(shapes[0])
    texts = dict(zip(values, parameter_names(list(values), labels), strict=True))
    own = {
        path: tree
        for path, tree in elasticities.items()
        if defaults or not isinstance(path, DefaultPath)
    }
    ranked = _ranked(_by_entry(own or elasticities, name, index), top)
    ax = axes_or_new(ax, (6.0, 1.0 + 0.26 * len(ranked)))
    widths = [values[path] for path in ranked]
    ax.barh(range(len(ranked)), widths, color=["C0" if w > 0 else "C3" for w in widths])
    ax.axvline(0, color="black", linewidth=0.8)
    return _finish(ax, [texts[path] for path in ranked], f"elasticity{_of(name, labels)} [% per %]")


def sobol(
    indices: SobolIndices,
    *,
    x: Any = None,
    xlabel: str | None = None,
    name: Any = None,
    index: Any = (),
    top: int = 12,
    labels: Labels = None,
    ax: Axes | None = None,
) -> Axes:
    """First-order and total indices with their intervals: as bars, or as curves against `x`.

    A curve has a gap where the output does not vary.

    Args:
        indices: From `sensitivity.sobol`.
        x: For an output that is a curve, its abscissa, such as the time; or the state that it was
            computed at.
        xlabel: The name of `x`, as in `"T"`. For a state it picks the quantity.
        name: The key of the output, where `predict` returns several.
        index: The entry of the output, or with `x` its row.
        top: How many parameters to show at most. Curves that stay under 0.01 are left out.
        labels: A text for each parameter, or a dict of them by path, component or output.
        ax: Axes to draw on.
    """
    if not isinstance(indices, SobolIndices):
        raise JaxmixError(
            f"plot.sobol takes the result of sensitivity.sobol, got {type(indices).__name__}."
        )
    if x is not None:
        return _sobol_curves(indices, x, xlabel, name, index, top, labels, ax)
    totals = _by_entry({path: indices.total[path] for path in distinct(indices)}, name, index)
    _check_single(picked(indices.mean, name, index).shape, ", or draw curves with x=")
    texts, ranked = _factor_names(indices, list(totals), labels), _ranked(totals, top)
    is_new, ax = ax is None, axes_or_new(ax, (6.0, 1.0 + 0.34 * len(ranked)))
    for text, offset, shares, intervals in (
        ("first order", -0.2, indices.first, indices.first_interval),
        ("total", 0.2, indices.total, indices.total_interval),
    ):
        values = _by_entry(shares, name, index)
        upper = _by_entry({path: ends[1] for path, ends in intervals.items()}, name, index)
        ax.barh(
            np.arange(len(ranked)) + offset,
            [values[path] for path in ranked],
            height=0.4,
            xerr=[upper[path] - values[path] for path in ranked],
            error_kw={"linewidth": 1},
            label=text,
        )
    _finish(ax, [texts[path] for path in ranked], f"share of the variance{_of(name, labels)}")
    legend(ax, grow=is_new)
    return ax


def _sobol_curves(
    indices: SobolIndices,
    x: Any,
    xlabel: str | None,
    name: Any,
    index: Any,
    top: int,
    labels: Labels,
    ax: Axes | None,
) -> Axes:
    shape = picked(indices.mean, name, index).shape
    if len(shape) > 1:
        raise JaxmixError(f"The output has shape {shape}. Pick one curve, as with index=0.")
    x, xtext = along_curve(x, xlabel, shape, labels)
    order, curves = np.argsort(x, kind="stable"), {}
    for path in distinct(indices):
        trees = indices.first[path], indices.total[path], *indices.total_interval[path]
        parts = np.stack([picked(tree, name, index)[order] for tree in trees])
        for entry in np.ndindex(parts.shape[2:]):
            curves[str(Target(path, entry))] = parts[..., *entry]
    varies = np.any([total != 0 for _, total, _, _ in curves.values()], 0)
    peaks = {key: float(total.max()) for key, (_, total, _, _) in curves.items()}
    ranked = _ranked(peaks, top, least=_LEAST_CURVE)
    texts = _factor_names(indices, list(curves), labels)

    is_new, ax = ax is None, axes_or_new(ax, (6.0, 3.8))
    entries = []
    for key, colour in zip(ranked, colours(len(ranked)), strict=True):
        first, total, lower, upper = np.where(varies, curves[key], np.nan)
        entries.append((ax.plot(x[order], total, color=colour, label=texts[key])[0], texts[key]))
        ax.plot(x[order], first, color=colour, linestyle="--", linewidth=1)
        ax.fill_between(x[order], lower, upper, color=colour, alpha=0.2, linewidth=0)
    lines = require("matplotlib.lines", extra="plot")
    for text, style in (("total", "-"), ("first order", "--")):
        entries.append((lines.Line2D([], [], color="0.3", linestyle=style, linewidth=1), text))
    ax.set(xlabel=xtext, ylabel=f"share of the variance{_of(name, labels)}", ylim=(-0.03, 1.05))
    legend(ax, entries, grow=is_new)
    return ax


def _factor_names(indices: SobolIndices, keys: list[str], labels: Labels) -> dict[str, str]:
    """Each parameter's entries in words. One that stands for a tie says how many others it does."""
    texts = dict(zip(keys, parameter_names(keys, labels), strict=True))
    if labels is None or isinstance(labels, Mapping):
        for first, *others in indices.tied:
            more = f"{len(others)} more" if others[1:] else parameter_names(others, labels)[0]
            for key in (key for key in keys if key == first or key.startswith(f"{first}[")):
                texts[key] = chosen(labels, key, f"{texts[key]} = {more}")
    return texts


def _by_entry(by_path: Any, name: Any, index: Any) -> dict[str, float]:
    """One number for each entry of each parameter."""
    if not isinstance(by_path, Mapping) or not by_path:
        raise JaxmixError(f"Expected sensitivities by path, got {by_path!r:.80}.")
    arrays = {path: picked(tree, name, index) for path, tree in by_path.items()}
    return {
        str(Target(path, entry if array.size > 1 else ())): float(array[entry])
        for path, array in arrays.items()
        for entry in np.ndindex(array.shape)
    }


def _check_single(shape: tuple[int, ...], otherwise: str = "") -> None:
    if np.prod(shape) > 1:
        raise JaxmixError(
            f"The bars are for one number, but the output has {np.prod(shape)}. Pick one, as with "
            f"index=0{otherwise}."
        )


def _ranked(values: dict[str, float], top: int, least: float = 1e-12) -> list[str]:
    ranked = sorted(values, key=lambda path: -np.nan_to_num(abs(values[path])))
    return ([path for path in ranked if abs(values[path]) > least] or ranked)[:top]


def _of(name: Any, labels: Labels) -> str:
    return f" of {chosen(labels, name, quantity(name, labels))}" if isinstance(name, str) else ""


def _finish(ax: Axes, texts: list[str], xlabel: str) -> Axes:
    ax.set_yticks(range(len(texts)), texts, fontsize="small")
    ax.set(xlabel=xlabel, ylim=(len(texts) - 0.4, -0.6))
    return ax
