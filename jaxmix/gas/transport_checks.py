"""The grounds to distrust the transport properties of a cell of gas."""

from jaxmix._engine.problems import Problems
from jaxmix.gas.cell import GasCell
from jaxmix.gas.species import FIELDS
from jaxmix.gas.transport.dense import DILUTE_DIFFUSION
from jaxmix.laws.checks import of_laws


def doubts(cell: GasCell) -> tuple[Problems, Problems]:
    """The cell's problems, and its cautions."""
    model, T = cell.model, cell.T
    found, cautions = {}, cell.dilute.cautions()
    for key in ("viscosity", "conductivity") if model.transport_model == "fits" else ():
        wrong, doubtful = of_laws(T, cell.dilute.X, key, FIELDS.laws[key], getattr(model, key))
        found, cautions = found | wrong, cautions | doubtful
    if model.eos == "ideal":
        return found, cautions
    if dilute := cell.dilute.available("viscosity", "conductivity"):
        found |= cell.residual.problems(T, dilute)
        cautions |= cell.residual.cautions(T)
        if cell.dilute.available("pairs"):
            cautions[DILUTE_DIFFUSION] = cell.residual.matters(dilute)
    return found, cautions
