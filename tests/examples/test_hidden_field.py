import hidden_field
import pytest
from numpy.testing import assert_allclose


@pytest.mark.end_to_end
def test_the_field_is_recovered(tmp_path):
    found, hidden = hidden_field.main(["--out", str(tmp_path)])
    assert_allclose(found, hidden, rtol=0.05)
