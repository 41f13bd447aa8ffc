"""A sample of the count that benchmarks/liquid_coverage.py makes in full."""

import numpy as np
import pytest

from benchmarks import liquid_coverage

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:chemicals")


def test_an_even_sample_implies_well_over_a_thousand_liquids():
    numbers = liquid_coverage.candidates()
    sample = numbers[:: len(numbers) // 40]
    results = liquid_coverage.evaluate(liquid_coverage.load(sample), [0.6, 1.0, 1.5])
    assert np.isfinite(results).all()
    share = np.all(results[:, 0, :, 0] > 0, axis=1).sum() / len(sample)
    assert share * len(numbers) > 4000
