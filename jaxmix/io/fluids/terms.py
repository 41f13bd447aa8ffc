"""The many kinds of term in CoolProp's records, in the few forms of `jaxmix.fluid.equation`."""

from typing import Any

import numpy as np

from jaxmix._core.errors import JaxmixError
from jaxmix.fluid.equation import (
    EinsteinTerms,
    IdealPart,
    NonAnalyticTerms,
    PowerTerms,
    ResidualTerms,
)
from jaxmix.io.fluids.source import Source

_COMMON = ("n", "t", "d", "c", "l", "eta", "epsilon", "beta", "gamma")
# Terms with n = 0 fill each list to a multiple of these, so that most fluids share a program.
_RESIDUAL_BLOCK, _IDEAL_BLOCK = 8, 6


def residual_terms(source: Source) -> tuple[ResidualTerms, NonAnalyticTerms | None]:
    """The residual part."""
    groups, non_analytic = [], None
    for group in source.equation["alphar"]:
        kind = group["type"].removeprefix("ResidualHelmholtz")
        own = {key: np.array(x, float) for key, x in group.items() if isinstance(x, list)}
        match kind:
            case "NonAnalytic":
                non_analytic = NonAnalyticTerms(**own)
                continue
            case "Power":
                own["c"] = np.sign(own["l"])
            case "Lemmon2005":
                own |= {"c": np.sign(own["l"]), "k": np.sign(own["m"])}
            case "Exponential":
                own["c"] = own.pop("g")
            case "DoubleExponential":
                own |= {"c": own["gd"], "l": own["ld"], "k": own["gt"], "m": own["lt"]}
            case "GaoB":
                own["eta"] = -own["eta"]
            case _ if kind != "Gaussian":
                raise _unknown(source, kind)
        groups.append(own)

    def column(key: str) -> np.ndarray:
        entries = np.concatenate([own.get(key, 0 * own["n"]) for own in groups])
        return _padded(entries, _RESIDUAL_BLOCK)

    rare = [key for key in ("k", "m", "b") if any(key in own for own in groups)]
    return ResidualTerms(**{key: column(key) for key in (*_COMMON, *rare)}), non_analytic


def ideal_part(source: Source) -> IdealPart:
    """The ideal part. Its two constants are those that give CoolProp's datum of h and s."""
    logarithm, tau_logarithm = 0.0, 0.0
    powers: list[tuple[float, ...]] = []
    einstein: list[tuple[float, ...]] = []
    for group in source.equation["alpha0"]:
        match kind := group["type"].removeprefix("IdealGasHelmholtz"):
            case "LogTau":
                logarithm += group["a"]
            case "CP0Constant":
                logarithm += group["cp_over_R"]
            case "Power":
                powers += _rows(group, "n", "t")
            case "PlanckEinstein":
                einstein += [(n, -1, theta) for n, theta in _rows(group, "n", "t")]
            case "PlanckEinsteinFunctionT":
                einstein += [(n, -1, v / group["Tcrit"]) for n, v in _rows(group, "n", "v")]
            case "PlanckEinsteinGeneralized":  # n ln(c + d exp(t τ))
                for n, c, d, t in _rows(group, "n", "c", "d", "t"):
                    einstein.append((n, c / d, t) if t > 0 else (n, d / c, -t))
            case "CP0AlyLee":
                constant, sinh, first, cosh, second = group["c"]
                logarithm += constant
                einstein += [(sinh, -1, 2 * first / group["Tc"])]
                einstein += [(-cosh, 1, 2 * second / group["Tc"])]
            case "CP0PolyT":  # c_p / R = Σ c T^t
                for c, t in _rows(group, "c", "t"):
                    if t == 0:
                        logarithm += c
                    elif t == -1:
                        tau_logarithm -= c / group["Tc"]
                    else:
                        powers.append((-c * group["Tc"] ** t / (t * (t + 1)), -t))
            case _ if kind not in ("Lead", "EnthalpyEntropyOffset"):
                raise _unknown(source, kind)
    n, t = _columns([row for row in powers if row[1] not in (0, 1)], 2)
    m, c, theta = _columns(einstein, 3)
    excited = c * np.exp(-theta)
    value = n.sum() + m @ np.log1p(excited)  # at τ = δ = 1
    slope = logarithm + tau_logarithm + n @ t - m @ (theta * excited / (1 + excited))
    state = source.at(0, 0)
    linear = state.dalpha0_dTau() - slope
    return IdealPart(
        a=[state.alpha0() - value - linear, linear, logarithm, tau_logarithm],
        einstein=EinsteinTerms(m, c, theta),
        powers=PowerTerms(n, t) if n.any() else None,
    )


def _rows(group: dict[str, Any], *keys: str) -> list[tuple[float, ...]]:
    return list(zip(*(group[key] for key in keys), strict=True))


def _columns(rows: list[tuple[float, ...]], width: int) -> list[np.ndarray]:
    table = np.array([row for row in rows if row[0]] or [(0,) * width], float)
    return [_padded(column, _IDEAL_BLOCK) for column in table.T]


def _padded(entries: np.ndarray, block: int) -> np.ndarray:
    return np.pad(entries, (0, -len(entries) % block))


def _unknown(source: Source, kind: str) -> JaxmixError:
    return JaxmixError(
        f"The equation of {source.name} has a term of the kind {kind}, which jaxmix does not know. "
        "Install CoolProp 8.1."
    )
