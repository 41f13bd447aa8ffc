"""Small commands from start to finish, beside importing JAX."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from timing import Row, side_by_side

FILES = {
    "cells.csv": "T,virgin,char\n300,357.5,0\n400,300,10\n450,100,50\n600,0,89\n",
    "k.csv": "T,conductivity\n300,0.099\n350,0.102\n400,0.099\n",
}
# As after an install, both sides find their modules compiled.
BYTECODE = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": "bytecode"}
COMMANDS = {
    "jaxmix eval pine, four cells": ("eval pine cells.csv", "357.5"),
    "jaxmix fit, one parameter": (
        "fit pine k.csv --set virgin=357.5 --free virgin.conductivity.value",
        "0.1",
    ),
}


def run(quick):
    with tempfile.TemporaryDirectory() as folder:
        for name, text in FILES.items():
            Path(folder, name).write_text(text, encoding="utf-8")

        def python(*words, cache="off", expected=""):
            environment = os.environ | BYTECODE | {"JAXMIX_CACHE": cache}
            options = {"cwd": folder, "env": environment, "capture_output": True, "text": True}
            assert (
                expected in subprocess.run([sys.executable, *words], check=True, **options).stdout
            )

        rows = []
        for work, (command, expected) in COMMANDS.items():
            words = ["-m", "jaxmix", *command.split()]
            cached, uncached, peer = side_by_side(
                lambda w=words, e=expected: python(*w, cache="cache", expected=e),
                lambda w=words, e=expected: python(*w, expected=e),
                lambda: python("-c", "import jax"),
                repeats=1 if quick else 5,
            )
            rows.append(Row(work, "importing JAX", cached, peer, "s"))
            rows.append(Row(f"{work}, nothing cached", "importing JAX", uncached, peer, "s"))
        return rows
