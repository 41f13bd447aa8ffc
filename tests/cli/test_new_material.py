"""From a lab's files to a fitted material, with `jaxmix new` and `jaxmix fit`."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxmix as jm
from jaxmix import laws
from jaxmix.cli import arguments, fit, measurements, models
from jaxmix.cli import fit as command

CELSIUS = np.tile([20.0, 50.0, 80.0, 110.0], 4)
SPECIMENS = np.repeat(["A", "B", "007", "7"], 4)
K = 0.15 + 2e-4 * CELSIUS + np.repeat([0.004, -0.003, 0.001, -0.002], 4)
K = K + np.random.default_rng(0).normal(0, 3e-4, 16)
T_DSC = np.linspace(300.0, 500.0, 9)
CP = 400 + 3 * T_DSC + np.random.default_rng(1).normal(0, 5, 9)
FREE = '--free "*.conductivity.*" "*.heat_capacity.*"'


def write(path, header, *columns):
    rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
    Path(path).write_text("\n".join([header, *rows, ""]), encoding="utf-8")


@pytest.fixture
def lab(jaxmix):
    write("k.csv", "Specimen,Temperature (°C),Thermal conductivity (W/m/K)", SPECIMENS, CELSIUS, K)
    write("dsc.csv", "T (K),Cp (J/g/K)", T_DSC, CP / 1000)
    return jaxmix("new resin.yaml --density 1.2g/cm3")


def read(options, model="resin.yaml"):
    parsed = arguments.parse(shlex.split(f"fit {model} {options}"))
    return measurements.read(models.load(parsed), parsed)


def test_the_command_that_new_prints_fits_two_files(jaxmix, lab):
    assert (lab.status, lab.err) == (0, "")
    printed = lab.out.partition("  jaxmix ")[2].replace("DATA.csv", "k.csv dsc.csv")
    status, out, err = jaxmix(f"{printed} --ignore specimen --plot fit.svg")
    assert status == 0
    assert "failed the check" not in err
    (resin,) = jm.load_material("fitted.yaml").components
    assert_allclose(resin.conductivity.coefficients[::-1], np.polyfit(CELSIUS + 273.15, K, 1), 1e-4)
    assert_allclose(resin.heat_capacity.coefficients[::-1], np.polyfit(T_DSC, CP, 1), 1e-4)
    assert_allclose(resin.conductivity.valid_range, [293.15, 383.15])
    assert (resin.heat_capacity.valid_range, resin.density.valid_range) == ((300, 500), None)
    assert re.search(r"conductivity.coefficients\[0\].* W/m/K", out)
    assert "heat capacity [J/(kg·K)]" in Path("fit.svg").read_text(encoding="utf-8")

    status, _, err = jaxmix("eval fitted.yaml --set T=450 -p conductivity")
    assert status == 0
    assert "range" in err
    # The ranges of the first fit do not count against the data of the next.
    _, _, err = jaxmix(f"fit fitted.yaml k.csv dsc.csv {FREE} --ignore specimen")
    assert "failed the check" not in err


def test_groups_give_the_jackknifes_errors(jaxmix, lab):
    status, out, _ = jaxmix('fit resin.yaml k.csv --free "*.conductivity.*" --group specimen')
    kept = [SPECIMENS != name for name in set(SPECIMENS)]
    each = np.array([np.polyfit(CELSIUS[own] + 273.15, K[own], 1)[::-1] for own in kept])
    errors = [float(found) for found in re.findall(r"(?m)^\S+coefficients\[\d\] +\S+ +(\S+)", out)]
    assert status == 0
    assert_allclose(errors, np.sqrt(3 * each.var(axis=0)), rtol=0.01)


def test_correlated_residuals_are_warned_of_in_the_shells_words(jaxmix, lab):
    T = np.linspace(300.0, 500.0, 100)
    write("dsc.csv", "T,Specific heat", T, 3 * T + 20 * np.sin(T / 10))
    fit = 'fit resin.yaml dsc.csv --free "*.heat_capacity.*"'
    _, out, err = jaxmix(fit)
    for text in (out, err):
        assert "--correlation ar1" in text
        assert "--group" in text
        assert "groups=" not in text
    status, wider, _ = jaxmix(f"{fit} --correlation ar1")
    before, after = (float(re.search(r"\[1\] +\S+ +(\S+)", text)[1]) for text in (out, wider))
    assert status == 0
    assert after > 2 * before


def test_a_fitted_density_fills_the_cell(jaxmix, lab):
    alpha = 0.2 / (800 * 1500) * np.array([0.99, 1.0, 1.01])
    write("flash.csv", "T,α (m2/s)", [300, 350, 400], alpha)
    assert jaxmix("fit resin.yaml flash.csv --free resin.density.value -o out.yaml").status == 0
    assert jm.load_material("out.yaml").components[0].density.value == pytest.approx(800, 1e-5)


def test_options_go_to_the_tables_that_they_are_about(lab):
    write("more.csv", "T,k (mW/m/K),k_std (mW/m/K),run", [300, 310], [150, 160], [2, 3], "ab")
    data = read("k.csv more.csv dsc.csv --ignore Specimen run --group file --sigma 1%")
    assert_allclose(data.observed["conductivity"], [*K, 0.15, 0.16])
    assert_allclose(data.sigma["conductivity"], [*K / 100, 0.002, 0.003])
    assert data.groups["conductivity"].tolist() == ["k.csv"] * 16 + ["more.csv"] * 2
    assert_allclose(data.inputs["T"][data.rows["heat_capacity"]], T_DSC)
    assert_allclose(data.inputs["xi"], 1200)


def test_tables_by_mass_and_by_mole_are_joined(jaxmix):
    write("a.csv", 'T,X.thin,"X.1,2-thick",density', [300], [0.5], [0.5], [900])
    write("b.csv", 'T,Y.thin,"Y.1,2-thick",Dynamic viscosity', [300], [0.5], [0.5], [0.002])
    assert_allclose(read("a.csv b.csv", "liquid.yaml").inputs["X"], [[0.5, 0.5], [0.8, 0.2]])


def test_a_law_gets_the_range_of_the_rows_that_hold_its_component(jaxmix):
    table = "T,virgin,char,conductivity\n300,400,0,0.1\n600,0,100,0.21\n800,0,100,0.19\n"
    assert (
        jaxmix("fit wood.yaml table.csv --free char.conductivity.value -o out.yaml", table).status
        == 0
    )
    virgin, char = jm.load_material("out.yaml").components
    assert (virgin.conductivity.valid_range, char.conductivity.valid_range) == (None, (600, 800))


def test_ranges_of_sums_and_pieces():
    def ranged(law, path, T):
        fitted = fit.FittedLaws({"k": law}, [f"k.{path}"])
        return fitted.with_ranges(lambda m: {"k": m["k"](T)}, {"k": T})[0]["k"]

    T = np.array([400.0, 500.0, 900.0])
    total = ranged(1e3 + laws.Peak(1e4, 500.0, 1.0, valid_range=(1, 2)), "terms.1.area", T)
    assert (total.valid_range, total.terms[1].valid_range) == ((400, 900), None)
    pieces = ranged(laws.Piecewise([395.0], [0.16, 0.2]), "laws.1.value", T)
    assert pieces.outside_range(np.array([300.0, 600.0, 950.0])).tolist() == [False, False, True]
    assert ranged(laws.Constant(0.2), "value", T[:1]).valid_range is None


@pytest.mark.parametrize(
    ("option", "expected"),
    [
        ("--conductivity 3e+1mW/m/K", 0.03),
        ("--conductivity power_law,value=0.1,exponent=2", 0.4),
        ("--conductivity 0.1+radiative,length=1e-3", 0.1 + 5.670374419e-11 * 600**3),
        ("--conductivity table,T=20C:420C:100,value=0.3", 0.3),
        ("--heat-capacity cubic,value=1J/g/K+peak,center=600,width=1,area=1e3", 1398.94228),
    ],
)
def test_each_form_loads_and_its_printed_paths_exist(jaxmix, option, expected):
    status, out, err = jaxmix(f"new wall --components NO 'a: #b' {option}")
    assert (status, "placeholder" in err) == (0, True)
    model = jm.load_material("wall.yaml")
    assert model.names == ("NO", "a: #b")
    law = getattr(model.components[1], option.split()[0][2:].replace("-", "_"))
    assert law(600.0) == pytest.approx(expected)
    words = shlex.split(out.splitlines()[-1])
    jm.replace(model, dict.fromkeys(words[words.index("--free") + 1 : -2], 1.0))


def test_with_no_file_it_is_printed(jaxmix):
    assert "  - name: solid\n" in jaxmix("new").out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("new resin.yaml", "exists already"),
        ("new a.fds", "name it a.yaml"),
        ("new a --conductivity linaer", "Did you mean 'linear'"),
        ("new a --conductivity linear,slope=1", "setting of linear"),
        ("new a --conductivity 1kg", "cannot be converted"),
        ("new a --density=-1", "density"),
        ("new a --heat-capacity linear+peak", "center="),
        ("new a --components x x", "x"),
        ("fit resin.yaml k.csv", "Unknown column 'Specimen'.*--ignore"),
        ("fit resin.yaml dsc.csv ./dsc.csv", "given twice"),
        ("fit resin.yaml k.csv dsc.csv --group specimen", "dsc.csv.*--group file"),
        ("fit resin.yaml k.csv dsc.csv --ignore specimen run", "--ignore run names a column"),
        ("fit resin.yaml k.csv dsc.csv --ignore-unknown -o dsc.csv", "overwrite the input"),
        ("fit resin.yaml table.csv --group lab", "row 3, the group is missing"),
        ("fit resin.yaml dsc.csv table.csv --ignore lab", "dsc.csv has no sigma of heat_capacity"),
        ("fit resin.yaml dsc.csv --template deck.fds", "Say where"),
        ("fit resin.yaml dsc.csv -o out.fds --template absent.fds", "absent.fds"),
        ("fit resin.yaml dsc.csv -o deck.fds --template deck.fds", "overwrite the input"),
    ],
)
def test_a_mistake_is_told_before_any_fit(jaxmix, lab, monkeypatch, line, message):
    monkeypatch.setattr(command, "fit", None)
    write("table.csv", "T,cp,cp_std,lab", [300, 400], [1e3, 2e3], [5, 5], ["a", ""])
    Path("deck.fds").write_text("&TAIL /\n")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, out, err = jaxmix(f"{line} {FREE}" if line.startswith("fit") else line)
    assert (status, out) == (1, "")
    assert re.fullmatch(rf"jaxmix: error: .*{message}.*\n", err)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_fit_goes_back_into_its_deck(jaxmix, lab):
    deck = "! mine\n&MATL ID='M', DENSITY=1200., CONDUCTIVITY=0.2, SPECIFIC_HEAT=1.0, A=1E10 /\n"
    Path("deck.fds").write_text(deck)
    line = "fit deck.fds dsc.csv --free M.heat_capacity.value -o out.fds --template deck.fds"
    assert jaxmix(f"{line} --range 300:500").status == 0
    assert Path("out.fds").read_text().startswith(deck.partition("SPECIFIC_HEAT")[0])
    assert jm.load_material("out.fds").components[0].heat_capacity(400.0) == pytest.approx(
        CP.mean(), 1e-5
    )


def test_real_laser_flash_files_are_plotted_by_name(jaxmix, lab, data):
    files = sorted((data / "matl-db/Wood/Calibration_Data/FSRI").glob("*Perpendicular*.csv"))
    line = f"fit resin.yaml {shlex.join(map(str, files))} --free *.conductivity.* --group file"
    assert '--column "thermal_diffusivity=Mean Diffusivity"' in jaxmix(line).err
    status, out, err = jaxmix(
        f'{line} --column "thermal_diffusivity=Mean Diffusivity" --plot a.svg'
    )
    assert (status, err) == (0, "")
    assert "between 6 groups" in out
    assert f"<!-- {files[0].stem} -->" in Path("a.svg").read_text(encoding="utf-8")
