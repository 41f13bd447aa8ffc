"""The printed summary of a fit or of a batch."""

import collections
from collections.abc import Iterator, Sequence

import jax
import numpy as np

from jaxmix._core.display import aligned
from jaxmix._core.errors import counted, listing
from jaxmix._core.paths import passed_over
from jaxmix._engine.parameter_units import parameter_units
from jaxmix.fitting.marquardt import reason_for
from jaxmix.fitting.solution import Solution

_MOST_ROWS = 30
_MOST_NOTES = 6
_NEARLY_INSEPARABLE = 0.999  # the correlation that is worth a note
_FEWEST_GROUPS = 5  # fewer show such a correlation by chance


def summary(fit: Solution, warnings: Sequence[str]) -> str:
    """A heading, a table of the parameters, the goodness of fit, and notes."""
    found, unknowns = fit.findings, fit.unknowns
    steps = len(found.history) - 1
    verdict = "Converged" if fit.converged else "NOT CONVERGED"
    lines = [f"{verdict} after {counted(steps, 'step')}: {fit.reason}.", ""]
    rows: list[tuple[str, ...]] = [("parameter", "value", "stderr", "unit", "")]
    units = parameter_units(fit.model)
    for name, i in list(unknowns.entries.items())[:_MOST_ROWS]:
        side = np.abs(found.values[i] - [unknowns.lower[i], unknowns.upper[i]]).argmin()
        remarks = {
            "undetermined": found.undetermined[i],
            f"on its {('lower', 'upper')[side]} bound": found.on_bound[i],
            "at a jump": found.jumps[i],
            "tied": unknowns.name(i) != name,
            "prior": fit.problem.priors.covered[i],
        }
        error = f"{fit.errors[i]:.3g}".replace("nan", "-")
        unit = units.get(name) or units.get(name.rpartition("[")[0], "")
        remark = listing(filter(remarks.get, remarks))
        rows.append((name, f"{found.values[i]:.6g}", error, unit, remark))
    if not any(row[3] for row in rows[1:]):
        rows = [row[:3] + row[4:] for row in rows]
    lines += aligned(rows, right=slice(1, 3))
    if len(fit.names) > _MOST_ROWS:
        lines.append(f"and {len(fit.names) - _MOST_ROWS} more")
    if not fit.converged:
        warnings = warnings[1:]  # the heading has given the first
    lines += ["", *_goodness_of_fit(fit), *_notes(fit)]
    return "\n".join([*lines, *(f"Warning: {text}" for text in warnings)])


def batch_summary(batch: Solution, warnings: Sequence[str]) -> str:
    """Counts, and the spread of each parameter over the fits."""
    found = batch.findings
    lines = [f"{batch.converged.sum()} of {len(batch.converged)} fits converged."]
    for status, count in collections.Counter(found.status[~batch.converged].tolist()).items():
        which = listing(np.flatnonzero(found.status == status))
        lines.append(f"{count} did not ({which}): {reason_for(status)}.")
    rows: list[tuple[str, ...]] = [("parameter", "least", "median", "most", "")]
    for name, i in list(batch.unknowns.entries.items())[:_MOST_ROWS]:
        flags = {"undetermined": found.undetermined[:, i], "on a bound": found.on_bound[:, i]}
        remarks = [f"{what} in {flag.sum()}" for what, flag in flags.items() if flag.any()]
        spread = np.quantile(found.values[:, i], [0, 0.5, 1])
        rows.append((name, *(f"{value:.6g}" for value in spread), listing(remarks)))
    lines += ["", *aligned(rows, right=slice(1, -1))]
    return "\n".join([*lines, *(f"Warning: {text}" for text in warnings)])


def _goodness_of_fit(fit: Solution) -> Iterator[str]:
    found = fit.findings
    sets = zip(
        fit.set_names,
        jax.tree.leaves(fit.rms),
        jax.tree.leaves(fit.r_squared),
        fit.observations.count[0],
        found.noise,
        fit.observations.estimated,
        strict=True,
    )
    for index, (label, rms, explained, count, noise, estimated) in enumerate(sets):
        parts = [counted(int(count), "measurement")]
        if count:
            parts.append(f"rms residual {rms:.3g}")
        if np.isfinite(explained):
            parts.append(f"R² {explained:.5g}")
        if estimated and count:
            known = f"estimated sigma {noise:.3g}"
            parts.append(known if noise < np.inf else "too few to estimate the noise: give sigma")
        if found.rho is not None and found.rho[index]:
            parts.append(f"AR(1) ρ = {found.rho[index]:.4g}")
        yield (f"{label}: " if label else "") + ", ".join(parts)
    if not fit.observations.estimated.any():
        loss = fit.problem.loss
        name = "χ²" if loss == "squares" else f"{loss} misfit"
        chance = f", p = {fit.p_value:.2g}" if np.isfinite(fit.p_value) else ""
        yield f"{name} = {found.chi_squared:.5g} on {found.dof:.6g} degrees of freedom{chance}"
    if len(found.start_costs) > 1:
        alike = found.start_costs <= found.start_costs.min() * (1 + 1e-6) + 0.01
        yield f"{alike.sum()} of {len(alike)} starts reached this misfit"


def _notes(fit: Solution) -> Iterator[str]:
    found, unknowns = fit.findings, fit.unknowns
    if found.root is None:
        yield f"There are no standard errors for {unknowns.size} parameters fitted by optax."
    elif len(fit.names) <= _MOST_ROWS:
        yield from list(_weakly_determined(fit))[:_MOST_NOTES]
    if found.scatter is not None:
        yield (
            f"The errors come from the scatter between {found.scatter.groups} groups. In Python, "
            "interval() gives their confidence intervals."
        )
    if found.rho is not None:
        yield "The errors allow for AR(1) noise, which does not cure a wrong model."
    if (earlier := fit.problem.priors.earlier) is not None and earlier.lacking:
        yield f"The prior leaves out {listing(earlier.lacking)}, which this model does not have."
    if fixed := passed_over(fit.model, unknowns.patterns):
        yield f"A wildcard frees no integer: name {listing(fixed)}, or start it as a float."


def _weakly_determined(fit: Solution) -> Iterator[str]:
    unknowns, errors, values = fit.unknowns, fit.errors, fit.findings.values
    scale = np.where(unknowns.unscaled, np.inf, np.maximum(np.abs(values), unknowns.scale))
    vague = np.isfinite(errors) & (errors > np.minimum(scale, unknowns.upper - unknowns.lower))
    if vague.any():
        yield f"The data barely determine {listing(map(unknowns.name, np.flatnonzero(vague)))}."
    if (scatter := fit.findings.scatter) is not None and scatter.groups < _FEWEST_GROUPS:
        return
    for i, j in np.argwhere(np.triu(np.abs(fit.correlation) > _NEARLY_INSEPARABLE, 1)):
        if fit.owners[i] != fit.owners[j]:
            yield (
                f"{fit.names[i]} and {fit.names[j]} are nearly inseparable "
                f"(correlation {fit.correlation[i, j]:.5f})."
            )
