import re

import jax
import numpy as np
import pmma_gasification
import pytest
from gasification import nist, slab, verify

import jaxmix as jm

pytestmark = pytest.mark.end_to_end

MASS_TESTS = [f"q50_MLR_R{n}" for n in (3, 4, 5)]
TEMPERATURE_TESTS = [f"q50_Temp_R{n}" for n in (1, 2, 3, 4, 5)]


@pytest.fixture(scope="module")
def matl_db(data):
    return data / "matl-db"


def numbers(pattern, text):
    return np.array(re.findall(pattern, text), float).ravel()


def columns(file):
    """Read without jaxmix, in the file's own units."""
    return np.genfromtxt(file, delimiter=",", skip_header=2).T


def umd_file(matl_db, name):
    return matl_db / f"PMMA/Validation_Results/UMD-FSRI/UMD-FSRI_Gasification_{name}.csv"


def mean_rms(out, matl_db, names):
    def rms(name):
        time, *sensors = columns(nist.path(matl_db, name))
        error = np.interp(time, *columns(out / f"{name}.csv")) - np.nanmean(sensors, axis=0)
        return np.sqrt(np.mean(error**2))

    return np.mean([rms(name) for name in names])


def simulate(conditions):
    grid = pmma_gasification.grid(96)
    return slab.simulate(nist.published_model(), conditions, seconds=480, **grid)


def test_the_nominal_case_converges_at_second_order_and_closes_its_balances(tmp_path, capsys):
    pmma_gasification.main(["--out", str(tmp_path)])
    printed = capsys.readouterr().out
    np.testing.assert_allclose(numbers(r"order (\S+)", printed), [2, 2], atol=0.1)
    assert numbers(r"64 cells: off by (\S+) K", printed).item() < 0.05  # of a 200 K step
    assert numbers(r"(\S+) of mass and (\S+) of energy", printed).max() < 1e-3
    time, rate = columns(tmp_path / "nominal_MLR.csv")
    assert np.trapezoid(rate, time) == pytest.approx(6 * 1210 * (1 - 0.98 * 0.002), rel=1e-3)
    assert (tmp_path / "pmma_gasification.png").stat().st_size > 10_000


def test_what_the_balances_leave_over_is_the_error_of_the_time_step():
    model, conditions = nist.published_model(), nist.conditions("q50_MLR_R3")
    grid = {"cells": 24, "steps_per_second": 64, "saves_per_second": 8}
    run = slab.simulate(model, conditions, seconds=440, **grid)
    assert max(verify.imbalances(run)) < 2e-5
    assert run["mass"][0] * nist.DISC == pytest.approx(26.689e-3 + 1.565e-3)  # with its epoxy


def test_glue_of_the_samples_own_material_only_thickens_it():
    model = nist.published_model()
    model = slab.Model(model.sample, model.insulation, model.kinetics, glue=model.sample)
    glued = nist.conditions("q50_MLR_R3")._replace(thickness=4.8e-3, glue_mass=1210 * 0.4e-3)
    thicker = glued._replace(thickness=5.2e-3, glue_mass=None)

    def rates(conditions, cells):  # both have 26 reacting cells, and 6 of insulation
        y = slab.State(
            np.linspace(680.0, 300.0, 32), np.linspace([0, 0.01, 4e-4], [0.242, 0, 0], 26)
        )
        return jax.jit(lambda: slab.Slab(model, conditions, cells).terms(100.0, y)["rates"].T)()

    np.testing.assert_allclose(rates(glued, 24), rates(thicker, 26), rtol=1e-9)


def test_mass_loss_agrees_with_thermakin_under_umds_conditions(matl_db):
    # UMD's flux includes the walls' radiation.
    ramp = jm.laws.Table([0.0, 150.0], [47.5e3, 50.5e3])
    as_umd = {"flux": ramp, "T_walls": np.array(0.0), "glue_mass": None}
    run = simulate(nist.conditions("q50_MLR_R3")._replace(**as_umd))
    _, theirs = columns(umd_file(matl_db, "q50_MLR_R3"))
    ours = 1e3 * np.asarray(run["mass_loss_rate"])[: len(theirs)]
    assert np.abs(np.cumsum(ours - theirs)).max() < 0.02 * theirs.sum()


def test_the_score_of_umds_submission_is_reproduced(matl_db):
    measured = {name: nist.read(nist.path(matl_db, name)) for name in nist.AT_50_KW}
    theirs = {name: np.pad(nist.read(umd_file(matl_db, name)), (0, 30)) for name in measured}
    np.testing.assert_allclose(nist.score(theirs, measured), [4.04, 3.50], atol=0.005)


def test_published_parameters_predict_nists_tests(matl_db, tmp_path, capsys):
    pmma_gasification.main(["--matl-db", str(matl_db), "--out", str(tmp_path)])
    score = [mean_rms(tmp_path, matl_db, names) for names in (MASS_TESTS, TEMPERATURE_TESTS)]
    assert score[0] < 4.5
    assert score[1] < 7
    printed = numbers(r"Score: (\S+) g/m²/s and (\S+) K", capsys.readouterr().out)
    np.testing.assert_allclose(printed, score, atol=0.006)
    assert (tmp_path / "q50_MLR_R3.csv").read_text().startswith("Time,MLR\n[s],[g/m2/s]\n0,")
    assert (tmp_path / "q50_Temp_R1.csv").read_text().startswith("Time,T_back\n[s],[K]\n0,292")


def test_the_fit_has_right_gradients_and_carries_over_to_other_tests(matl_db, tmp_path, capsys):
    small = ["--cells", "46"]  # the most at which the fit takes one step a second
    pmma_gasification.main(["--matl-db", str(matl_db), "--out", str(tmp_path), "--fit", *small])
    printed = capsys.readouterr().out
    assert numbers(r"finite differences by (\S+)", printed).item() < 1e-5
    assert "Converged" in printed
    assert "same apparatus" in printed
    held_out = MASS_TESTS[1:], [name for name in TEMPERATURE_TESTS if "R3" not in name]
    score = [mean_rms(tmp_path, matl_db, names) for names in held_out]
    np.testing.assert_allclose(numbers(r"Score: (\S+) \S+ and (\S+)", printed), score, atol=0.006)
    assert "not blind" in printed
    assert score[0] < 1.1 * 2.57  # the best submission's, with room for this coarse grid
    assert score[1] < 3.5
    assert mean_rms(tmp_path, matl_db, MASS_TESTS) < 1.1 * 2.57
    (pmma,) = jm.load_material(tmp_path / "pmma_calibrated.yaml").components
    assert pmma.conductivity(np.linspace(290.0, 900.0)).min() > 0.0499  # nitrogen's at 700 K


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--fit"], "give --matl-db"),
        (["--matl-db", "nowhere"], "top folder of matl-db"),
        (["--cells", "3"], "at least 24"),
    ],
)
def test_a_mistaken_command_is_explained(arguments, message, capsys):
    with pytest.raises(SystemExit):
        pmma_gasification.main(arguments)
    assert message in capsys.readouterr().err
