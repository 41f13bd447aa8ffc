"""Pure fluids by their reference equations of state, through boiling and the critical point."""

from collections.abc import Sequence

from jaxmix._core.errors import JaxmixError
from jaxmix._engine.family import Family, declare
from jaxmix.fluid import checks
from jaxmix.fluid.cell import FluidCell
from jaxmix.fluid.model import Fluid, FluidState

__all__ = ["Fluid", "FluidState"]


def _from_names(names: Sequence[str], **options: object) -> Fluid:
    if len(names) != 1 or options:
        raise JaxmixError(
            "A fluid is one name with no options. For a mixture, use gas: or liquid:."
        )
    return Fluid.from_name(names[0])


declare(
    Family(
        "fluid", Fluid, None, FluidCell, checks.doubts, by_name={"fluid": _from_names}, variables=2
    )
)
