"""A state's property against temperature, composition or any other of its quantities."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from jaxmix._core.display import Column
from jaxmix._core.errors import JaxmixError, check_choice
from jaxmix._core.leaves import as_numbers
from jaxmix._engine.state import AbstractState, broadcast_inputs, columns, properties
from jaxmix.plot.axes import axes_or_new, colours, legend
from jaxmix.plot.names import Labels, chosen, label, literal, quantity, renamed, typeset

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def property(
    state: AbstractState,
    name: str,
    against: str | None = None,
    *,
    labels: Labels = None,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Curves of a property over a state's cells.

    A batch with several axes gives a family of curves, labelled by the inputs that tell them apart.

    Args:
        state: From `model.at(...)`.
        name: A property. One with a value for each component gives a curve for each, or pick one
            as in `"mass_fractions.char"`.
        against: An input or a property, such as `"T"` or `"X.ethanol"`. By default, the first
            input that varies along the last axis of the batch.
        labels: A text for each curve, or a dict of them by component or quantity.
        ax: Axes to draw on.
        **style: For `Axes.plot`, such as `label` or `color`.
    """
    if not isinstance(state, AbstractState):
        raise JaxmixError(
            f"plot.property takes a state, from model.at(...); got {type(state).__name__}."
        )
    x, curves = abscissa(state, against), _select(state, name)
    grid = x.values.reshape(state.shape)
    along = max((axis for axis in range(grid.ndim) if np.ptp(grid, axis).any()), default=-1)

    def rows(column: Column) -> np.ndarray:
        return _rows(state, column, along)

    given, settings = style.pop("label", None), row_names(state, along, labels)
    drawn, texts = [], []
    for curve in curves:
        component = curve.name.partition(".")[2]
        own = chosen(labels, curve.name, chosen(labels, component, literal(component)))
        for setting, across, up in zip(settings, rows(x), rows(curve), strict=True):
            order = np.argsort(across, kind="stable")
            drawn.append((across[order], up[order]))
            texts.append(", ".join(filter(None, [given, own * (len(curves) > 1), setting])))
    texts = renamed(labels, texts, texts)
    is_new, ax = ax is None, axes_or_new(ax)
    for points, text, colour in zip(drawn, texts, colours(len(drawn)), strict=True):
        # A few curves go on with the axes' own cycle, so that a second call gets new colours.
        cycles = isinstance(colour, str) or "c" in style
        look: dict[str, Any] = style if cycles else {"color": colour} | style
        ax.plot(*points, label=text or None, **look)
    ax.set(xlabel=label(x.name, x.unit, labels), ylabel=label(name, curves[0].unit, labels))
    legend(ax, grow=is_new)
    return ax


def row_names(state: AbstractState, along: int, labels: Labels) -> list[str]:
    """For each curve along an axis of the batch, the inputs that tell it from the others."""
    count = int(np.prod(state.shape)) // state.shape[along]
    settings: list[list[str]] = [[] for _ in range(count)]
    for column in _inputs(state):
        rows = _rows(state, column, along)
        told = len(set(map(tuple, settings)))
        more = [
            [*own, _setting(column, x, labels)] for own, x in zip(settings, rows[:, 0], strict=True)
        ]
        is_setting = np.ptp(rows) and not np.ptp(rows, 1).any()
        if is_setting and (len(settings[0]) < 2 or len(set(map(tuple, more))) > told):
            settings = more
    unnamed = [f"curve {i + 1}" for i in range(count)] if count > 1 else [""]
    return [", ".join(own) or text for own, text in zip(settings, unnamed, strict=True)]


def _rows(state: AbstractState, column: Column, along: int) -> np.ndarray:
    shaped = np.moveaxis(column.values.reshape(state.shape), along, -1)
    return shaped.reshape(-1, shaped.shape[-1])


def abscissa(state: AbstractState, against: str | None) -> Column:
    """The named quantity of each cell, or else an input that varies."""
    if np.prod(state.shape) < 2:
        raise JaxmixError(
            f"A curve needs several cells, but the state has shape {state.shape}. Give at(...) an "
            "array, such as T=np.linspace(300, 900)."
        )
    if against is None:
        inputs = _inputs(state)
        for axis in reversed(range(len(state.shape))):
            varying = [c for c in inputs if np.ptp(c.values.reshape(state.shape), axis).any()]
            rising = [c for c in varying if c.values[-1] > c.values[0] or "." not in c.name]
            if varying:
                return (rising or varying)[0]
        return inputs[0]
    first, *others = _select(state, against)
    if others:
        raise JaxmixError(
            f"{against} has a value for each component. Pick one, as in {first.name!r}."
        )
    return first


def along_curve(
    x: Any, xlabel: str | None, shape: tuple[int, ...], labels: Labels
) -> tuple[np.ndarray, str]:
    """The abscissa of each entry of an output, from numbers or a state, and its axis's text."""
    if isinstance(x, AbstractState):
        column = abscissa(x, xlabel)
        values, text = column.values.reshape(x.shape), label(column.name, column.unit, labels)
    else:
        values, text = np.asarray(as_numbers(x, "x"), float), label(xlabel or "", labels=labels)
    if not shape or values.shape not in (shape, shape[-1:]):
        raise JaxmixError(
            f"x has shape {values.shape}, but the output has shape {shape}. Give an x for each "
            "entry along its last axis, or pick a curve with index=."
        )
    return np.broadcast_to(values, shape), text


def _inputs(state: AbstractState) -> list[Column]:
    return columns(state, broadcast_inputs(state))


def _select(state: AbstractState, name: str) -> list[Column]:
    inputs = broadcast_inputs(state)
    # A parameter that the state has by cell is an input whose name has dots of its own.
    paths = (key for key in inputs if key in (name, str(name).rpartition("[")[0]))
    quantity = next(paths, str(name).partition(".")[0])
    check_choice("quantity", quantity, inputs | properties(state))
    found = columns(
        state, {quantity: inputs[quantity]} if quantity in inputs else state.get(quantity)
    )
    if name != quantity:
        check_choice("quantity", name, [column.name for column in found])
    return [column for column in found if name in (quantity, column.name)]


def _setting(column: Column, value: float, labels: Labels) -> str:
    stem, _, component = column.name.partition(".")
    if stem == "xi":
        name = chosen(labels, component, literal(component))
    else:
        name = stem if stem in ("T", "p") else quantity(column.name, labels)
    return f"{name} = {value:.5g} {typeset(column.unit)}".strip()
