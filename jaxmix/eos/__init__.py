"""Equations of state on plain arrays, each as one residual Helmholtz function."""

from jaxmix.eos.base import AbstractEquationOfState

__all__ = ["AbstractEquationOfState"]
