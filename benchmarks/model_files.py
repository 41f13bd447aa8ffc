"""Model files: long arrays against plain YAML lists, growth with size, and refusals."""

import contextlib
import tempfile
from pathlib import Path

import numpy as np
import yaml
from timing import Row, once

import jaxmix as jm
from jaxmix.io.model_file import limits

HEADER = "jaxmix: material\nformat_version: 1\ncomponents:\n"
COMPONENT = """\
  - name: c{}
    density: 380
    heat_capacity: {{polynomial: [100, 4]}}
    conductivity: 0.1
"""


def material_text(count):
    return HEADER + "".join(map(COMPONENT.format, range(count)))


def long_arrays(folder, count):
    fits = np.random.default_rng(0).normal(size=(count, count, 5))
    fits += fits.swapaxes(0, 1)
    species = [jm.Species(f"S{n}", molar_mass=0.03, heat_capacity=1e3) for n in range(count)]
    gas, path = jm.GasMixture(species, diffusion_fits=fits), folder / "gas.yaml"
    found = []

    def ours():
        jm.save(gas, path)
        found.append(jm.load_gas(path).diffusion_fits)

    def theirs():
        text = yaml.dump(fits.tolist(), Dumper=yaml.CSafeDumper, default_flow_style=None)
        found.append(np.array(yaml.load(text, yaml.CSafeLoader), gas.diffusion_fits.dtype))

    times = once(ours), once(theirs)
    np.testing.assert_array_equal(*found)
    return Row(f"Save and load a gas of {count} species", "PyYAML, its fits as lists", *times, "s")


def growth(folder, count):
    def seconds(components):
        (path := folder / "material.yaml").write_text(material_text(components))
        return once(lambda: jm.load_material(path))

    seconds(1)
    small, large = seconds(count // 10), seconds(count)
    return Row(f"Load {count} components", "ten times a tenth of them", large, 10 * small, "s")


def slowest_refusal(folder):
    aliases = "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60))
    texts = [
        material_text(limits.MOST_COMPONENTS + 1),
        HEADER + "  - " + "[" * 10**6,
        HEADER + "  - [" + "1, " * limits.MOST_VALUES + "1]",
        HEADER + "a0: &a0 1\n" + aliases,
    ]
    paths = [folder / f"refused_{n}.yaml" for n in range(len(texts) + 1)]
    for path, text in zip(paths, texts, strict=False):
        path.write_text(text)
    with paths[-1].open("wb") as file:
        file.truncate(limits.MOST_BYTES + 1)

    def refuse(path):
        with contextlib.suppress(jm.JaxmixError):
            jm.load_material(path)
            raise AssertionError(f"{path} loaded")

    slowest = max(once(lambda path=path: refuse(path)) for path in paths)
    return Row("Refuse a model file past a limit (slowest)", "one second", slowest, 1.0, "s")


def run(quick: bool) -> list[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        return [
            long_arrays(folder, 10 if quick else 300),
            growth(folder, 20 if quick else 2000),
            slowest_refusal(folder),
        ]
