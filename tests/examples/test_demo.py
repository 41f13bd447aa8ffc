import demo
import pytest


@pytest.mark.end_to_end
def test_demo_ends_in_virgin_wood(tmp_path):
    values, slopes = demo.main(["--cells", "500", "--out", str(tmp_path)])
    assert values["density"][-1] == pytest.approx(357.5, rel=1e-3)
    assert values["conductivity"][-1] == pytest.approx(0.09654, rel=1e-3)
    assert slopes["conductivity"]["xi"].shape == (500, 14)
    assert (tmp_path / "pine.png").stat().st_size > 10_000
