"""Loading models from files, and saving them."""

import os
from importlib import resources
from typing import Any

from jaxmix.io.model_file.limits import read_limited
from jaxmix.io.model_file.read import read_model
from jaxmix.solid import Material

__all__ = ["load_material", "load_model"]


def load_material(path: str | os.PathLike[str], **options: Any) -> Material:
    """A material from a file, or a bundled one by name."""
    if path in ("pmma", "pine"):
        text = (resources.files("jaxmix.io") / "materials" / f"{path}.yaml").read_text("utf-8")
    else:
        text = read_limited(path)
    return read_model(text, path, "material", {k: v for k, v in options.items() if v is not None})


load_model = load_material
