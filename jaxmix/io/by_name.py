"""Hands lower layers their builders. Importing jaxmix loads this, so imports wait for a call."""

from typing import Any

from jaxmix._core.builders import FROM_NAMES


def _liquids(*args: Any) -> Any:
    from jaxmix.io.compounds.liquids import liquids_from_names

    return liquids_from_names(*args)


def _gas(*args: Any, **options: Any) -> Any:
    from jaxmix.io.compounds.gases import gas_from_names

    return gas_from_names(*args, **options)


def _cubic(eos: str, kij: Any, **constants: Any) -> Any:
    """A fluid of nameless species of 1 kg/mol, so that its specific volume is its molar one."""
    from jaxmix.gas import GasMixture, Species

    rows = [dict(zip(constants, row, strict=True)) for row in zip(*constants.values(), strict=True)]
    species = [
        Species(str(j), molar_mass=1.0, heat_capacity=30.0, **row) for j, row in enumerate(rows)
    ]
    return GasMixture(species, eos=eos, kij=kij)


FROM_NAMES.update(liquid=_liquids, gas=_gas, cubic=_cubic)
