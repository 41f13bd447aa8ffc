from pathlib import Path

import jax
import numpy as np

from jaxmix.io.models import load_model, save

VERSION_1 = Path(__file__).parent / "version_1"

SMALL = """\
jaxmix: material
format_version: 1
conductivity_rule: parallel
components:
  - name: wood
    density: 380
    heat_capacity: {polynomial: [100, 4]}
    conductivity: 0.1
"""


def assert_identical(found, expected):
    """The same structure, with every leaf of the same type and bits."""
    assert jax.tree.structure(found) == jax.tree.structure(expected)
    for a, b in zip(jax.tree.leaves(found), jax.tree.leaves(expected), strict=True):
        a, b = np.asarray(a), np.asarray(b)
        assert (a.dtype, a.shape, a.tobytes()) == (b.dtype, b.shape, b.tobytes())


def written(folder, text, name="model.yaml"):
    path = folder / name
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def round_trip(model, folder):
    save(model, folder / "saved.yaml")
    return load_model(folder / "saved.yaml")
