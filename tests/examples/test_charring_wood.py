from itertools import pairwise

import charring_wood
import numpy as np
import pytest

pytestmark = pytest.mark.end_to_end

CELLS = 16


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    out = tmp_path_factory.mktemp("wood")
    found = charring_wood.main(["--cells", str(CELLS), "--out", str(out)])
    assert (out / "charring_wood.png").stat().st_size > 10_000
    return found


def test_cells_start_with_no_char_and_the_front_ones_deplete(run):
    virgin, char = run["xi"][..., 0], run["xi"][..., 1]
    assert not char[0].any()
    assert char.max() > 50
    occupancy = virgin[-1] / 360 + char[-1] / 90
    assert occupancy[0] < 1e-5  # through the whole of the depletion blend
    assert occupancy[-1] > 0.5
    assert run["xi"].min() > -1e-12


def test_mass_is_conserved(run):
    assert run["mass_error"] < 1e-12


def test_newton_converges_quadratically(run):
    above_rounding = [[size for size in sizes if size > 1e-14] for sizes in run["corrections"]]
    # Each step's last two, since an earlier iterate may cross the kink where a face's flow turns.
    before, after = np.array([sizes[-2:] for sizes in above_rounding]).T
    assert np.all(after < 1e3 * before**2)
    assert after.max() < 1e-6
    every_pair = np.log([pair for sizes in above_rounding for pair in pairwise(sizes)])
    assert np.polyfit(*every_pair.T, 1)[0] == pytest.approx(2, abs=0.2)
    assert max(map(len, run["corrections"])) <= 8


def test_pressure_starts_ambient_and_drives_gas_out_by_darcys_law(run):
    np.testing.assert_allclose(run["pressure"][0], 101325, rtol=1e-12)
    T, xi, p = run["T"][-1, 0], run["xi"][-1, 0], run["pressure"][-1, 0]
    dx, dt = 16e-3 / CELLS, run["time"][1]
    viscosity = 1.716e-5 * (T / 273.15) ** 1.5 * (273.15 + 110.4) / (T + 110.4)
    # The front cell is empty, so its permeability is Carman-Kozeny's cap, the length squared.
    darcy = xi[2:].sum() * 1e-12 / viscosity * (p - 101325) / (dx / 2)
    assert (run["xi"][-2] - run["xi"][-1]).sum() * dx / dt == pytest.approx(darcy, rel=1e-5)
