"""`jaxmix fit`: a model's parameters from a table of states and measured properties."""

import argparse
from typing import Any

import numpy as np

from jaxmix._core.display import Column
from jaxmix._core.errors import JaxmixError
from jaxmix.cli import figures, measurements, models, output
from jaxmix.cli.blocks import Tally
from jaxmix.cli.measurements import Measurements
from jaxmix.cli.messages import warn
from jaxmix.cli.values import number, pair
from jaxmix.fitting import fit
from jaxmix.io.models import save

_NOT_CONVERGED = 3


def run(arguments: argparse.Namespace) -> int:
    """Fit, print the summary, and save the model and any plot."""
    if arguments.output == "-":
        raise JaxmixError("The fitted model needs a file, as in -o fitted.yaml.")
    output.check_destinations(arguments)
    figures.check_request(arguments)
    free, priors = _free(arguments), _priors(arguments)
    model = models.load(arguments)
    at = models.state_maker(model, arguments.root)
    data = measurements.read(model, arguments)
    x = _abscissa(data, arguments.against)

    def predict(model: Any, inputs: dict[str, Any]) -> dict[str, Any]:
        values = at(model, **inputs).get(*dict.fromkeys(f.quantity for f in data.fields.values()))
        return {name: values[f.quantity][:, *f.entry] for name, f in data.fields.items()}

    _check_start(predict(model, data.inputs), data)
    result = fit(
        model,
        predict,
        data.observed,
        args=(data.inputs,),
        free=free,
        sigma=data.sigma or None,
        priors=priors or None,
        loss=arguments.loss,
        starts=arguments.starts,
        max_steps=arguments.max_steps,
    )
    print(result.summary(), flush=True)
    if arguments.output is not None:
        save(result.model, arguments.output)
        print(f"\nSaved the fitted model as {arguments.output}.", flush=True)
    tally = Tally()
    tally.add(data.block, at(result.model, **data.inputs).check())
    tally.warn()
    if arguments.plot:
        figures.draw_fit(result, x, arguments)
    if not result.converged:
        warn(f"The fit did not converge: {result.reason}.")
    return 0 if result.converged else _NOT_CONVERGED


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
    for name, observed in data.observed.items():
        wrong = ~np.isfinite(predicted[name]) & ~np.isnan(observed)
        if wrong.any():
            raise JaxmixError(
                f"The model's {name} is not finite in {data.block.place(int(wrong.argmax()))}, "
                "before any fitting. Check that row's state."
            )


def _abscissa(data: Measurements, against: str | None) -> Column:
    """The input that varies. Where several do, no curve joins the points, so it is the row."""
    inputs = [
        Column(data.vocabulary.name(f), "", data.inputs[f.quantity][:, *f.entry])
        for f in data.block.values
    ]
    if against is not None:
        return figures.named(inputs, against)
    varying = figures.varying(inputs)
    is_binary = len(varying) == 2 and all("." in column.name for column in varying)
    if len(varying) == 1 or is_binary:
        return varying[0]
    return Column("row", "", np.asarray(data.block.rows, float))
