"""One short use of each dependency, which `make test-lowest` runs on their oldest versions."""

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import openpyxl
import optax
import pytest

import jaxmix as jm


@pytest.mark.parametrize("optimizer", [None, optax.adam(0.02)], ids=["default", "optax"])
def test_from_a_workbook_to_a_figure(optimizer, tmp_path):
    book = openpyxl.Workbook()
    for row in [("T [degC]", "k [mW/m/K]"), (26.85, 299), (126.85, 402), (226.85, 499)]:
        book.active.append(row)
    book.save(tmp_path / "k.xlsx")
    table = jm.read_table(tmp_path / "k.xlsx")
    part = jm.Component.solid("a", density=1.0, heat_capacity=1.0, conductivity=0.3)
    result = jm.fit(
        jm.Material([part]),
        lambda model: model.at(T=table["T"], xi=[1.0]).conductivity,
        table["k"],
        free=["a.conductivity.value"],
        optimizer=optimizer,
    )
    assert result.values["a.conductivity.value"] == pytest.approx(0.4, rel=1e-3)
    jm.save(result.model, tmp_path / "a.yaml")
    frame = jm.load_material(tmp_path / "a.yaml").at(T=table["T"], xi=[1.0]).to_dataframe()
    np.testing.assert_allclose(frame[["T", "conductivity"]].mean(), [400, 0.4], rtol=1e-3)
    matplotlib.use("Agg")
    jm.plot.fit(result, table["T"])
    plt.gcf().savefig(tmp_path / "fit.png")
    plt.close("all")


def test_fluids_from_their_databases():
    air = jm.load_gas("air.yaml").at(T=300.0, p=101325.0, X={"N2": 0.79, "O2": 0.21})
    assert air.density == pytest.approx(1.172, rel=1e-3)
    assert jm.LiquidMixture.from_names(["ethanol"]).at(T=293.15).density == pytest.approx(789, 3e-3)
    assert jm.LiquidMixture.coolant("MEG").at(T=293.15, Y=[0.7, 0.3]).density == pytest.approx(
        1038, 1e-3
    )
    assert jm.Fluid.from_name("water").at(T=373.15, quality=0.0).p == pytest.approx(101418, 1e-5)
