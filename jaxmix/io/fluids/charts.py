"""The isobars and isochores from which a fluid's searches start."""

import math

import numpy as np

from jaxmix.io.fluids.source import Source

_ISOBARS = 28  # on each side of the critical pressure
_ISOBAR_NODES = 20  # for each phase
_ISOCHORES, _ISOCHORE_NODES = 64, 16
_DECIMALS = 6  # more would only lengthen a file


def hottest(source: Source, curve: np.ndarray) -> float:
    """The x at which the charts end."""
    return max(math.log(source.state.Tmax() / source.T), curve[0, 0] + 0.4)


def isobars(source: Source, curve: np.ndarray, melting: np.ndarray) -> tuple[np.ndarray, ...]:
    """The levels and nodes of the chart. Both crowd towards the critical point."""
    x_c, log_p_c, y_c = curve[0, :3]
    grade = np.linspace(0, 1, _ISOBARS + 1)
    top = max(math.log(source.state.pmax() / source.p), log_p_c + 1)
    below = log_p_c + (curve[-1, 1] - log_p_c) * grade[::-1] ** 3
    levels = np.concatenate([below, log_p_c + (top - log_p_c) * grade[1:] ** 2])
    lines, x, y, warmest = [], x_c, y_c, hottest(source, curve)
    for level in levels:
        T_melting = np.interp(source.p * math.exp(level), *melting.T)
        coldest = math.log(T_melting / source.T) if T_melting else curve[-1, 0]
        if level <= log_p_c:
            x, liquid, y = (np.interp(-level, -curve[:, 1], curve[:, j]) for j in (0, 2, 3))
        else:  # the halves meet on the critical isochore, until that is hot
            for _ in range(4):
                excess = math.log(source.at(x, y_c).p() / source.p) - level
                slope = (math.log(source.at(x + 1e-6, y_c).p() / source.p) - level - excess) / 1e-6
                x = min(x - excess / slope, x_c + 0.2)
            x = max(x, coldest + 0.1)
            liquid = y = source.settle(x, y, level, 1)
        cold = _half(source, level, x, liquid, min(coldest, x - 0.01), curve)
        lines.append([*cold[::-1], *_half(source, level, x, y, warmest, curve)])
    return levels, np.round(lines, _DECIMALS)


def _half(
    source: Source, log_p: float, start: float, y: float, end: float, curve: np.ndarray
) -> list[tuple[float, ...]]:
    """The nodes of one phase, outwards from saturation."""
    nodes, side, change = [], 1 if end < start else -1, 0.0
    # Far from the critical pressure, nothing is steep near saturation.
    steep = 1 / (1 + (2 * (log_p - curve[0, 1])) ** 2)
    even = np.linspace(0, 1, _ISOBAR_NODES)
    places = start + (end - start) * (steep * even**3 + (1 - steep) * even**1.5)
    saturated = np.interp(-places, -curve[:, 0], curve[:, 2], left=-np.inf)
    for x, least in zip(places.tolist(), saturated.tolist(), strict=True):
        if nodes:
            guess = max(y + change, least) if side > 0 else y + change
            change = source.settle(x, guess, log_p, side) - y
        y += change
        state = source.state if nodes else source.at(x, y)
        nodes.append((x, y, state.hmass() / source.energy, state.smass() / source.entropy))
    return nodes


def isochores(source: Source, curve: np.ndarray, on_isobars: np.ndarray) -> tuple[np.ndarray, ...]:
    """The levels and nodes of the chart. Each line starts where the fluid boils or freezes."""
    cold_x, cold_y = on_isobars[:, 0, 0], np.maximum.accumulate(on_isobars[:, 0, 1])
    fine = np.linspace(curve[-1, 3], on_isobars[..., 1].max(), 2000)
    spacing = np.exp(fine) + 0.05 * fine  # even in ρ, but in ln ρ for a thin gas
    levels = np.interp(np.linspace(spacing[0], spacing[-1], _ISOCHORES), spacing, fine)
    dome_y = np.maximum.accumulate(np.concatenate([curve[::-1, 3], curve[:, 2]]))
    dome_x = np.concatenate([curve[::-1, 0], curve[:, 0]])
    starts = np.where(
        levels < dome_y[-1], np.interp(levels, dome_y, dome_x), np.interp(levels, cold_y, cold_x)
    )
    lines, grade = [], np.linspace(0, 1, _ISOCHORE_NODES) ** 2
    for y, start in zip(levels, starts, strict=True):
        lines.append([])
        for x in start + (hottest(source, curve) - start) * grade:
            state = source.at(x, y)
            work = state.p() / state.rhomass()
            lines[-1].append((x, state.umass() / source.energy, work / source.energy))
    return levels, np.round(lines, _DECIMALS)
