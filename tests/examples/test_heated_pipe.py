import heated_pipe
import numpy as np
import pytest

pytestmark = pytest.mark.end_to_end


def test_pipes_agree_with_coolprop_and_the_best_heating_cools_the_wall(tmp_path):
    results = heated_pipe.main(["--cells", "36", "--out", str(tmp_path)])
    for even, peer, best in results.values():
        for name in ("T", "p", "density", "cp"):
            np.testing.assert_allclose(even[name], peer[name], rtol=1e-4)
        np.testing.assert_allclose(even["wall"] - even["T"], peer["wall"] - peer["T"], rtol=5e-3)
        assert even["density"][0] > 3 * even["density"][-1]
        assert best["wall"].max() < even["wall"].max() - 3
        assert best["flux"].sum() == pytest.approx(float(even["flux"].sum()))
    assert (tmp_path / "heated_pipe.png").is_file()
