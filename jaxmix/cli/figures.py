"""The pictures of --plot."""

import argparse
import itertools
import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from jaxmix import plot
from jaxmix._core.display import Column
from jaxmix._core.errors import JaxmixError, check_choice, require
from jaxmix.cli.output import warn
from jaxmix.fitting import FitResult
from jaxmix.io.atomic import replacing
from jaxmix.io.tables.table import find_column
from jaxmix.plot.axes import legend
from jaxmix.plot.names import label, literal

_FORMATS = (".png", ".svg", ".pdf")
_MOST_POINTS, _MOST_VALUES = 4000, 1 << 21
_MOST_PANELS, _MOST_LINES = 24, 8
_PANEL_INCHES = 3.9, 2.9
_FIT_INCHES = 6.0
_COMPONENT = re.compile(r"\..*?(?=\)/d\(|\)?$)")  # .char in xi.char, or in d(k)/d(xi.char)


class Sample:
    """Evenly spaced rows of a table of any length, in bounded memory."""

    def __init__(self) -> None:
        self.given: list[Column] = []
        self.found: list[Column] = []
        self.rows = np.empty(0, int)
        self._seen, self._stride = 0, 1

    def add(self, given: Sequence[Column], found: Sequence[Column], against: str | None) -> None:
        """Take what is needed of the next block."""
        new = [column for column in given if column.values.dtype.kind == "f"] + list(found)
        if against is not None:
            named(new, against)
        rows = self._seen + np.arange(len(new[0].values))
        self._seen += len(rows)
        old = {column.name: column.values for column in self.given + self.found}
        rows = np.concatenate([self.rows, rows])
        while self._seen // self._stride > max(16, min(_MOST_POINTS, _MOST_VALUES // len(new))):
            self._stride *= 2
        chosen = rows % self._stride == 0
        merged = [c._replace(values=np.append(old.get(c.name, []), c.values)[chosen]) for c in new]
        split = len(new) - len(found)
        self.rows, self.given, self.found = rows[chosen], merged[:split], merged[split:]


def check_request(arguments: argparse.Namespace) -> None:
    """Refuse, before any work, a plot that cannot be made."""
    if arguments.plot is not None:
        check_choice("ending of --plot:", Path(arguments.plot).suffix.lower(), _FORMATS)
        require("matplotlib.figure", extra="plot")
    elif arguments.against is not None:
        raise JaxmixError("--against sets the axis of a plot. Add --plot FILE.png.")


def draw_sample(sample: Sample, arguments: argparse.Namespace, prefer: str | None) -> None:
    """A panel for each property and derivative, with a line for each of its components."""
    if name := arguments.against or prefer:
        x = named(sample.given + sample.found, name)
    else:
        x = next(iter(varying(sample.given)), Column("cell", "", sample.rows + 1.0))
    panels = defaultdict(list)
    for column in sample.found:
        if column.name != x.name:
            panels[_COMPONENT.sub("", column.name)].append(column)
    if not panels:
        raise JaxmixError("There is nothing to plot. Name a property with --properties.")
    if len(panels) > _MOST_PANELS:
        warn(f"The plot shows the first {_MOST_PANELS} of {len(panels)} quantities.")
    count = min(len(panels), _MOST_PANELS)
    across = count if count < 4 else 2 if count == 4 else 3 if count < 10 else 4
    figure, grid = _figure(math.ceil(count / across), across, arguments.model)
    sweeps = _sweeps(x, sample.given)
    for axes, (name, columns) in zip(grid.flat, panels.items(), strict=False):
        if columns[0].name != name:
            _by_component(axes, x, columns)
        else:
            for setting, rows in sweeps:
                _curve(axes, x.values[rows], columns[0].values[rows], label=literal(setting))
        axes.set_title(_label(columns[0]._replace(name=name)), fontsize="medium", loc="right")
        axes.set_xlabel(_label(x))
    plain = [axes for axes in grid.flat[:count] if axes.get_legend() is None]
    if plain and len(sweeps) > 1:
        figure.legend(
            handles=plain[0].lines, loc="outside lower center", ncols=across, fontsize="small"
        )
    for axes in grid.flat[count:]:
        axes.remove()
    _save(figure, arguments.plot)


def draw_fit(
    result: FitResult,
    x: Mapping[str, Column],
    curves: Mapping[str, np.ndarray],
    arguments: argparse.Namespace,
) -> None:
    """Each measured property with its fit, above the residuals, in a colour for each curve."""
    names = list(x)[:_MOST_LINES]
    if len(x) > _MOST_LINES:
        warn(f"The plot shows the first {_MOST_LINES} of {len(x)} properties.")
    figure, grid = _figure(2, len(names), arguments.model, height_ratios=(2, 1), sharex="col")
    figure.set_figwidth(_FIT_INCHES * len(names))
    stems = [Path(path).stem for path in arguments.tables]
    files = zip(arguments.tables, stems, strict=True)
    labels = {path: literal(stem) for path, stem in files if stems.count(stem) == 1}
    beside = 0.0
    for (top, bottom), name in zip(grid.T, names, strict=True):
        options: dict[str, Any] = {"xlabel": x[name].name, "groups": curves[name], "labels": labels}
        plot.fit(result, x[name].values, name=name, ax=(top, bottom), **options)
        beside += max(0.0, top.get_legend().get_window_extent().x1 - top.bbox.x1)
    figure.set_figwidth(figure.get_figwidth() + beside / figure.dpi)
    _save(figure, arguments.plot)


def varying(columns: Sequence[Column]) -> list[Column]:
    """The columns that have more than one value."""
    return [c for c in columns if len(np.unique(c.values[np.isfinite(c.values)])) > 1]


def named(columns: Sequence[Column], name: str) -> Column:
    """The column that --against names."""
    by_name = {column.name: column for column in columns}
    return by_name[find_column(name, by_name, {})]


def _sweeps(x: Column, given: Sequence[Column]) -> list[tuple[str, np.ndarray]]:
    """The rows that share each setting of the other inputs, if there are only a few settings."""
    others = [column for column in varying(given) if column.name != x.name]
    everything = [("", np.ones(len(x.values), bool))]
    if not others:
        return everything
    table = np.stack([column.values for column in others], -1)
    settings, owners = np.unique(table, axis=0, return_inverse=True)
    if len(settings) > min(_MOST_LINES, len(table) // 2):
        return everything
    labels = [
        ", ".join(f"{c.name} = {value:.6g}" for c, value in zip(others[:3], setting, strict=False))
        for setting in settings
    ]
    return [(text, owners.ravel() == index) for index, text in enumerate(labels)]


def _by_component(axes: Any, x: Column, columns: Sequence[Column]) -> None:
    ranked = sorted(range(len(columns)), key=lambda j: _magnitude(columns[j]), reverse=True)
    for column in (columns[j] for j in sorted(ranked[:_MOST_LINES])):
        parts = ", ".join(part[1:] for part in _COMPONENT.findall(column.name))
        _curve(axes, x.values, column.values, label=literal(parts))
    title = f"largest {_MOST_LINES} of {len(columns)}" if len(columns) > _MOST_LINES else None
    legend(axes, fontsize="x-small", title=title, title_fontsize="x-small")


def _curve(axes: Any, x: np.ndarray, y: np.ndarray, **style: Any) -> None:
    """Lines where x runs in sweeps, and points where it is scattered."""
    steps = np.diff(x)
    restarts = np.flatnonzero(~(steps * np.sign(np.nansum(np.sign(steps))) > 0)) + 1
    y = np.where(np.isfinite(y), y, np.nan)
    if len(x) < 4 * (len(restarts) + 1):
        axes.plot(x, y, "o", markersize=4 if len(x) < 200 else 1, **style)
    else:
        axes.plot(
            np.insert(x, restarts, np.nan),
            np.insert(y, restarts, np.nan),
            marker="." if len(x) < 20 else None,
            **style,
        )


def _figure(rows: int, across: int, title: str, **options: Any) -> tuple[Any, np.ndarray]:
    size = max(5.0, _PANEL_INCHES[0] * across), _PANEL_INCHES[1] * rows + 0.4
    figure = require("matplotlib.figure", extra="plot").Figure(size, layout="constrained")
    figure.suptitle(literal(Path(title).name))
    grid = figure.subplots(rows, across, squeeze=False, **options)
    for axes in itertools.chain(*grid):
        axes.grid(alpha=0.3)
        axes.ticklabel_format(axis="y", scilimits=(-3, 4), useOffset=False)
    return figure, grid


def _save(figure: Any, path: str) -> None:
    with replacing(path) as file:
        figure.savefig(file.buffer, format=Path(path).suffix[1:].lower(), dpi=120)


def _magnitude(column: Column) -> float:
    return abs(column.values[np.isfinite(column.values)]).max(initial=0.0)


def _label(column: Column) -> str:
    return label(column.name, column.unit)
