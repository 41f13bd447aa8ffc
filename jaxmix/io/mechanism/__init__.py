"""Gas mixtures from Cantera YAML and CHEMKIN files, with Cantera as the parser."""

from jaxmix.io.mechanism.reader import read_mechanism

__all__ = ["read_mechanism"]
