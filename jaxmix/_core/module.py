"""The base of the modules whose methods are called often."""

import equinox as eqx


class Module(eqx.Module):
    """An equinox module with ordinary bound methods.

    equinox makes a pytree of a method at each look-up, and walks the whole model to do so. That
    would take most of the time of a small eager call.
    """

    __getattribute__ = object.__getattribute__
