"""The parameters that a gas holds, but that its properties hardly read."""

from jaxmix._core.errors import option
from jaxmix.eos.cubic import EQUATIONS
from jaxmix.gas.fields import AbstractGas

_MOLECULAR = ("sigma_angstrom", "well_depth", "dipole_debye", "polarizability")
_CRITICAL = ("T_c", "p_c", "omega")
_OF_CUBICS = ("covolume", "attraction_slope", "volume_shift")
_OF_DENSE_TRANSPORT = ("V_c", "viscosity_anchor", "conductivity_anchor")


def idle_fields(gas: AbstractGas) -> dict[str, str]:
    """For each such field, why it is so and what to do, in whole sentences."""
    return _of_transport(gas) | _of_the_equation(gas)


def _of_transport(gas: AbstractGas) -> dict[str, str]:
    if gas.transport_model == "kinetic-theory":
        return dict.fromkeys(
            ("viscosity", "conductivity", "diffusion_fits", "diffusion_volume"),
            "Kinetic theory reads only the Lennard-Jones data. Vary those, or build the mixture "
            f"with {option('transport_model', repr('fits'))}.",
        )
    remedy = (
        f"Build the mixture with {option('transport_model', repr('kinetic-theory'))} for "
        "transport that follows the Lennard-Jones data."
    )
    found = {"rotational_relaxation": f"The conductivity comes from laws of its own. {remedy}"}
    by_fuller = not gas.diffusion_volume.missing().any()
    if gas.diffusion_fits is not None or by_fuller or gas.transport_model != "fits":
        why = "Viscosity, conductivity and diffusivities come from fits, which stay as they are."
        found |= dict.fromkeys(_MOLECULAR, f"{why} {remedy}")
    if gas.diffusion_fits is not None:
        found["diffusion_volume"] = "Diffusivities come from diffusion_fits. Vary those."
    return found


def _of_the_equation(gas: AbstractGas) -> dict[str, str]:
    form = EQUATIONS[gas.eos] if isinstance(gas.eos, str) else None
    if form is None:
        unread = (*_CRITICAL, *_OF_CUBICS)
    else:
        unread = ("attraction_slope",) if form.needs_omega else ("omega",)
    label = repr(gas.eos) if isinstance(gas.eos, str) else type(gas.eos).__name__
    example = "redlich-kwong" if form and form.needs_omega else "peng-robinson"
    found: dict[str, str] = dict.fromkeys(
        unread,
        f"The equation of state {label} does not read it. Choose one that does, such as "
        f"{option('eos', repr(example))}.",
    )
    if gas.dense_transport:
        return {key: why for key, why in found.items() if key not in _CRITICAL}
    why = f"Only a mixture that is built with {option('dense_transport', 'True')} reads it."
    return found | dict.fromkeys(_OF_DENSE_TRANSPORT, why)
