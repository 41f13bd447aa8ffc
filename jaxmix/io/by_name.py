"""Hands lower layers their builders. Importing jaxmix loads this, so imports wait for a call."""

from typing import Any

from jaxmix._core.builders import FROM_NAMES


def _liquids(*args: Any) -> Any:
    from jaxmix.io.compounds.liquids import liquids_from_names

    return liquids_from_names(*args)


def _gas(*args: Any, **options: Any) -> Any:
    from jaxmix.io.compounds.gases import gas_from_names

    return gas_from_names(*args, **options)


FROM_NAMES.update(liquid=_liquids, gas=_gas)
