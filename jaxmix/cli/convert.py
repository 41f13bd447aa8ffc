"""`jaxmix convert`: a model from any file that jaxmix reads, to YAML or to a deck."""

import argparse
from pathlib import Path

from jaxmix._core.errors import JaxmixError
from jaxmix.cli import models, output
from jaxmix.cli.values import number
from jaxmix.io.decks.recognition import SUFFIXES
from jaxmix.io.models import save


def run(arguments: argparse.Namespace) -> int:
    """Load the model, and save it in the format that the output's name or the template gives."""
    suffix = Path(arguments.output).suffix.lower()
    if arguments.output == "-" or not (
        arguments.template or suffix in (".yaml", ".yml", *SUFFIXES)
    ):
        raise JaxmixError(
            f"Cannot tell a format from the name {arguments.output!r}. End it in .yaml, in .fds "
            "for FDS, or in .data for Gpyro."
        )
    output.check_destinations(
        argparse.Namespace(**({"table": None, "plot": None} | vars(arguments)))
    )
    span = None if arguments.range is None else temperature_range(arguments.range)
    model = models.load(arguments)
    save(model, arguments.output, template=arguments.template, temperature_range=span)
    print(f"Saved {arguments.output}.")
    return 0


def temperature_range(text: str) -> tuple[float, float]:
    if text.count(":") != 1:
        raise JaxmixError(f"--range takes LOW:HIGH, as 300:1000 or 20C:800C; got {text!r}.")
    low, high = text.split(":")
    return number(low, "--range", "K"), number(high, "--range", "K")
