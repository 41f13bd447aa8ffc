import pytest

pytest.importorskip("diffrax")

import droplet
from CoolProp.HumidAirProp import HAPropsSI

pytestmark = pytest.mark.end_to_end


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    out = tmp_path_factory.mktemp("droplet")
    found = droplet.main(["--out", str(out)])
    assert (out / "droplet.png").stat().st_size > 10_000
    return found


def test_mass_and_energy_are_conserved(run):
    assert run["report"]
    assert run["drifts"]["mass"] < 1e-10
    assert run["drifts"]["energy"] < 1e-6


def test_once_the_ethanol_is_gone_it_is_near_the_wet_bulb_temperature(run):
    """A still sphere is a little colder, as water vapour diffuses faster than heat."""
    path = run["path"]
    air = path["gas"][-1]
    wet_bulb = HAPropsSI("Twb", "T", path["T_gas"][-1], "P", 101325, "W", air[0] / air[2:].sum())
    assert path["liquid"][-1, 1] < 0.01 * path["liquid"][-1, 0]
    assert wet_bulb - 2 < path["T_liquid"][-1] < wet_bulb


@pytest.mark.parametrize(("key", "step"), [("T_air", 0.05), ("ethanol", 1e-3)])
def test_the_lifetimes_derivatives_match_differences(run, key, step):
    def lifetime(change):
        settings = droplet.SETTINGS | {key: droplet.SETTINGS[key] + change}
        return droplet.simulate(*run["models"], settings)[1]["time"][-1]

    difference = (lifetime(step) - lifetime(-step)) / (2 * step)
    assert float(run["derivatives"][key]) == pytest.approx(float(difference), rel=1e-4)
