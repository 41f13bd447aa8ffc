"""`jaxmix fit` against linear least squares, on synthetic data."""

import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxmix as jm
from jaxmix.cli import arguments, measurements, models
from jaxmix.cli import fit as command

T = np.array([300.0, 400.0, 500.0, 600.0, 700.0])
K = np.array([0.121, 0.139, 0.162, 0.178, 0.201])
SIGMA = np.array([1.0, 2.0, 1.0, 3.0, 2.0]) * 1e-3
PATH = "virgin.conductivity.coefficients"
FIT = (
    f"fit wood.yaml table.csv --set virgin=400 --column conductivity=k --free {PATH} -o fitted.yaml"
)
TABLE = "T,k [mW/m/K],conductivity_std\n" + "".join(
    f"{t},{1000 * k},{s}\n" for t, k, s in zip(T, K, SIGMA, strict=True)
)


def fitted():
    return jm.parameters(jm.load_material("fitted.yaml"))[PATH]


def test_values_and_errors_are_those_of_weighted_least_squares(jaxmix):
    status, out, err = jaxmix(f"{FIT} --plot fit.svg", TABLE + ",150,0.001\n")
    expected, covariance = np.polyfit(T, K, 1, w=1 / SIGMA, cov="unscaled")
    assert status == 0
    assert_allclose(fitted(), expected[::-1], rtol=1e-6)
    errors = [float(found) for found in re.findall(r"coefficients\[\d\] +\S+ +(\S+)", out)]
    assert_allclose(errors, np.sqrt(np.diag(covariance))[::-1], rtol=5e-3)  # three digits
    assert "Left out 1 row with a missing input: 7" in err
    assert "residual" in Path("fit.svg").read_text(encoding="utf-8")


def test_a_fit_that_does_not_converge_says_so(jaxmix):
    status, _, err = jaxmix(f"{FIT} --max-steps 1", TABLE)
    assert status == 3
    assert "did not converge" in err


def test_an_unknown_path_gets_the_nearest(jaxmix):
    status, _, err = jaxmix(FIT.replace("coefficients", "coeficients"), TABLE)
    assert status == 1
    assert f"Did you mean '{PATH}'" in err
    assert not Path("fitted.yaml").exists()


def test_bounds_ties_and_priors_reach_the_fit(jaxmix, monkeypatch):
    def record(*_, **options):
        received.update(options)
        raise jm.JaxmixError("Stopped.")

    received = {}
    monkeypatch.setattr(command, "fit", record)
    jaxmix(f"{FIT}  --free a=0: b=:2 --tie c=1:3 d --prior a=1:0.5 --loss huber --starts 4", TABLE)
    assert received["free"] == {PATH: None, "a": (0, None), "b": (None, 2), ("c", "d"): (1, 3)}
    assert (received["priors"], received["loss"], received["starts"]) == (
        {"a": (1, 0.5)},
        "huber",
        4,
    )


@pytest.mark.parametrize(
    ("header", "options", "inputs", "sigma"),
    [
        ("T,p,density", "--sigma 2%", {"T", "p"}, {"density": 0.06}),
        ("T,p,density", "--inputs T density --sigma 1kPa", {"T", "density"}, {"p": 1000}),
        ("T,density,sound speed", "", {"T", "density"}, {}),
        ("T,density,cp", "--set p=1bar --sigma cp=5", {"T", "p"}, {"cp": 5}),
        ("p,density,density error (%)", "--set T=300", {"T", "p"}, {"density": 0.06}),
    ],
)
def test_a_gass_columns_are_sorted_into_state_and_measurements(
    jaxmix, header, options, inputs, sigma
):
    Path("table.csv").write_text(f"{header}\n1,2,3\n")
    parsed = arguments.parse(f"fit gas.yaml table.csv --set A=1 {options}".split())
    data = measurements.read(models.load(parsed), parsed)
    assert data.inputs.keys() == {*inputs, "Y"}
    assert data.observed
    assert not data.observed.keys() & inputs
    assert {name: value.item() for name, value in data.sigma.items()} == pytest.approx(sigma)
