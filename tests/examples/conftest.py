"""Lets the tests import the examples as the examples import each other."""

import sys
from pathlib import Path

import matplotlib

matplotlib.use("Agg")
sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "examples"))
