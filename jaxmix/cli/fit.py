"""`jaxmix fit`: a model's parameters, and its laws' ranges, from tables of measurements."""

import argparse
import sys
import warnings
from collections.abc import Callable, Collection, Mapping
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from jaxmix._core.display import Column
from jaxmix._core.errors import JaxmixError
from jaxmix._core.paths import leaf_paths, resolve
from jaxmix.cli import figures, measurements, models
from jaxmix.cli.cells import Tally, filled
from jaxmix.cli.measurements import Measurements
from jaxmix.cli.output import printable, warn
from jaxmix.cli.values import number, pair
from jaxmix.fitting import FitResult, fit
from jaxmix.io.atomic import rehearsing
from jaxmix.laws import AbstractLaw, Orthotropic, Piecewise
from jaxmix.laws.base import Range

_NUDGE, _FELT = 1e-3, 1e-10  # relative changes: of a law's parameters, and of a prediction
_NOT_CONVERGED = 3


def run(arguments: argparse.Namespace) -> int:
    """Fit, print the summary, and save the model and any plot."""
    _check_destinations(arguments)
    figures.check_request(arguments)
    free, priors = _free(arguments), _priors(arguments)
    model = models.load(arguments)
    if arguments.output is not None:  # a format may not hold the model: say so before the fit
        with rehearsing(), warnings.catch_warnings(action="ignore"):
            models.save(model, arguments)
    at = models.state_maker(model, arguments.root)
    data = measurements.read(model, arguments)
    abscissas = {name: _abscissa(data, name, arguments.against) for name in data.fields}
    quantities = list(dict.fromkeys(field.quantity for field in data.fields.values()))

    def state(model: Any, inputs: dict[str, Any]) -> Any:
        if data.is_filled.any():  # the density may be among what is fitted
            xi = jnp.where(data.is_filled[:, None], filled(model, inputs["T"]), inputs["xi"])
            inputs = inputs | {"xi": xi}
        return at(model, **inputs)

    def predict(model: Any, inputs: dict[str, Any]) -> dict[str, Any]:
        fields, values = data.fields, state(model, inputs).get(*quantities)
        return {name: values[f.quantity][data.rows[name], *f.entry] for name, f in fields.items()}

    _check_start(predict(model, data.inputs), data)
    result = fit(
        model,
        predict,
        data.observed,
        args=(data.inputs,),
        free=free,
        sigma=data.sigma or None,
        priors=priors or None,
        groups=data.groups or None,
        correlation=arguments.correlation,
        loss=arguments.loss,
        starts=arguments.starts,
        max_steps=arguments.max_steps,
    )
    _report(result)
    fitted = FittedLaws(
        result.model, {target.path for name in result.names for target in resolve(model, name)}
    )
    last = state(fitted.without_ranges(), data.inputs)
    if arguments.output is not None:
        T = data.inputs.get("T")
        T = np.asarray(last.T) if T is None else T
        ranged, notes = fitted.with_ranges(
            lambda model: predict(model, data.inputs), {n: T[rows] for n, rows in data.rows.items()}
        )
        models.save(ranged, arguments)
        print(f"\nSaved the fitted model as {arguments.output}.", flush=True)
        for note in notes:
            print(printable(note), flush=True)
    tally = Tally()
    tally.add(data.block, last.check(*quantities))
    tally.warn()
    if arguments.plot:
        files = {name: data.block.files[rows] for name, rows in data.rows.items()}
        figures.draw_fit(result, abscissas, data.groups or files, arguments)
    if not result.converged:
        warn(f"The fit did not converge: {result.reason}.")
    return 0 if result.converged else _NOT_CONVERGED


def _check_destinations(arguments: argparse.Namespace) -> None:
    if arguments.output == "-":
        raise JaxmixError("The fitted model needs a file, as in -o fitted.yaml.")
    if (arguments.template or arguments.range) and arguments.output is None:
        raise JaxmixError("--template and --range write a deck. Say where, as in -o fitted.fds.")


def _report(result: FitResult) -> None:
    print(*map(printable, result.summary().splitlines()), sep="\n", flush=True)
    if not sys.stdout.isatty():  # where the summary, and so its warnings, may go unread
        for text in result.warnings:
            warn(text)


def _free(arguments: argparse.Namespace) -> dict[Any, Any]:
    free: dict[Any, Any] = dict(_bounded(text, "--free") for text in arguments.free)
    for group in arguments.tie:
        paths, bounds = zip(*(_bounded(text, "--tie") for text in group), strict=True)
        given = {own for own in (*bounds, *(free.pop(path, None) for path in paths)) if own}
        if len(given) > 1:
            raise JaxmixError(f"Tied parameters share their bounds. Give them once for {paths[0]}.")
        free[paths] = next(iter(given), None)
    if not free:
        raise JaxmixError(
            "Name the parameters to fit with --free PATH. They are listed by: "
            f"jaxmix show {arguments.model}"
        )
    return free


def _bounded(text: str, option: str) -> tuple[str, tuple[float | None, ...] | None]:
    """PATH or PATH=LOW:HIGH, in which either bound may be left empty."""
    path, equals, bounds = text.rpartition("=")
    if not path or not equals:
        return text, None
    if bounds.count(":") != 1:
        raise JaxmixError(
            f"{option} takes PATH or PATH=LOW:HIGH, got {text!r}. Set a start with --replace."
        )
    return path, tuple(number(end, option) if end else None for end in bounds.split(":"))


def _priors(arguments: argparse.Namespace) -> dict[str, tuple[float, float]]:
    priors = {}
    for text in arguments.prior:
        path, value = pair(text, "--prior", "PATH=MEAN:SIGMA")
        if value.count(":") != 1:
            raise JaxmixError(f"--prior takes PATH=MEAN:SIGMA, got {text!r}.")
        mean, sigma = value.split(":")
        priors[path] = number(mean, "--prior"), number(sigma, "--prior", difference=True)
    return priors


def _check_start(predicted: dict[str, Any], data: Measurements) -> None:
    """`fit` would name an index, where the user needs a row."""
    for name, rows in data.rows.items():
        for row in rows[~np.isfinite(predicted[name])][:1]:
            raise JaxmixError(
                f"The model's {name} is not finite in {data.block.place(row)}, before any "
                "fitting. Check that row's state."
            )


def _abscissa(data: Measurements, name: str, against: str | None) -> Column:
    """The input that varies. Where several do, no curve joins the points, so it is the row."""
    rows = data.rows[name]
    inputs = [
        Column(data.vocabulary.name(f), "", data.inputs[f.quantity][rows, *f.entry])
        for f in data.block.values
    ]
    if against is not None:
        return figures.named(inputs, against)
    varying = figures.varying(inputs)
    is_binary = len(varying) == 2 and all("." in column.name for column in varying)
    if len(varying) == 1 or is_binary:
        return varying[0]
    if len(set(data.block.files[rows])) > 1:
        return Column("measurement", "", np.arange(len(rows)) + 1.0)
    return Column("row", "", np.asarray(data.block.rows, float)[rows])


class FittedLaws:
    """The laws of a model that hold any of the fitted `paths`. A gas's are stacked, and stay."""

    def __init__(self, model: Any, paths: Collection[str]) -> None:
        self._nodes, self._structure = jax.tree.flatten(model, _is_one_property)
        path_tree = jax.tree.structure(model).unflatten(leaf_paths(model))
        self._fitted = {}
        for index, own in enumerate(self._structure.flatten_up_to(path_tree)):
            marks = jax.tree.map(lambda path: path in paths, own)
            if isinstance(own, AbstractLaw) and _any(marks):
                self._fitted[index] = _shared_start(jax.tree.leaves(own)), marks

    def without_ranges(self) -> Any:
        """The model, less the ranges that those laws had before the fit."""
        return self._with(
            {i: _ranged(self._nodes[i], marks, None) for i, (_, marks) in self._fitted.items()}
        )

    def with_ranges(
        self, predict: Callable[[Any], Mapping[str, Any]], T: Mapping[str, np.ndarray]
    ) -> tuple[Any, list[str]]:
        """The model with each fitted law's range, and a sentence on each."""
        before, changed, notes = jax.device_get(predict(self._with({}))), {}, []
        for index, (name, marks) in self._fitted.items():
            law = self._nodes[index]
            after = jax.device_get(predict(self._with({index: jax.tree.map(_nudged, law)})))
            felt = np.concatenate(
                [T[key][~np.isclose(after[key], before[key], _FELT, 0)] for key in before]
            )
            if len(set(felt)) > 1:
                low, high = float(felt.min()), float(felt.max())
                changed[index] = _ranged(law, marks, (low, high))
                notes.append(f"The valid_range of {name} is {low:.6g} to {high:.6g} K.")
            elif len(felt):
                notes.append(f"{name} was measured only at {felt[0]:.6g} K, so it gains no range.")
        return self._with(changed), notes

    def _with(self, changed: Mapping[int, AbstractLaw]) -> Any:
        return self._structure.unflatten(changed.get(i, node) for i, node in enumerate(self._nodes))


def _is_one_property(node: Any) -> bool:
    return isinstance(node, AbstractLaw) and not isinstance(node, Orthotropic)


def _any(marks: Any) -> bool:
    return any(jax.tree.leaves(marks))


def _nudged(leaf: Any) -> Any:
    return leaf * (1 + _NUDGE) if eqx.is_inexact_array(leaf) else leaf


def _shared_start(paths: list[str]) -> str:
    """The path of a law, from those of its parameters."""
    words = zip(*(path.split(".")[:-1] for path in paths), strict=False)
    shared = []
    for alike in words:
        if len(set(alike)) > 1:
            break
        shared.append(alike[0])
    return ".".join(shared).removesuffix(".terms")


def _ranged(law: AbstractLaw, marks: Any, span: Range | None) -> AbstractLaw:
    """A copy with this range in place of any in its fitted parts. Unfitted pieces keep theirs."""
    if not _any(marks):
        return law
    by_piece = isinstance(law, Piecewise) and len(set(map(_any, marks.laws))) > 1

    def inner(node: Any, own: Any) -> Any:
        is_law = isinstance(node, AbstractLaw)
        return _ranged(node, own, span if by_piece else None) if is_law else node

    copy = jax.tree.map(
        inner, law, marks, is_leaf=lambda node: node is not law and isinstance(node, AbstractLaw)
    )
    if not by_piece:
        object.__setattr__(copy, "valid_range", span)
        object.__setattr__(copy, "data_range", None)
    return copy
