"""Estimates of the properties of fluids, as functions of plain arrays that broadcast.

All arguments are SI, with molar masses in kg/mol, except where one says debye or ångström.
"""

from jaxmix.correlations.diffusion import (
    diffusion_volume,
    fuller_diffusivity,
    wilke_chang_diffusivity,
)
from jaxmix.correlations.kinetic_theory import (
    chapman_enskog_diffusivity,
    collision_integral_diffusion,
)
from jaxmix.correlations.mixtures import (
    costald_mixture_volume,
    dippr9h_mixture,
    grunberg_nissan_viscosity,
    wassiljewa_mixture,
    wilke_mixture_viscosity,
    winterfeld_scriven_davis,
)
from jaxmix.correlations.peneloux import peneloux_shift, translated_molar_volume
from jaxmix.correlations.transport import (
    brock_bird_surface_tension,
    chung_thermal_conductivity_gas,
    chung_viscosity_gas,
    letsou_stiel_viscosity,
    sato_riedel_thermal_conductivity,
)
from jaxmix.correlations.volume import costald_volume, rackett_volume, tyn_calus_vb, zra_estimate

__all__ = [
    "brock_bird_surface_tension",
    "chapman_enskog_diffusivity",
    "chung_thermal_conductivity_gas",
    "chung_viscosity_gas",
    "collision_integral_diffusion",
    "costald_mixture_volume",
    "costald_volume",
    "diffusion_volume",
    "dippr9h_mixture",
    "fuller_diffusivity",
    "grunberg_nissan_viscosity",
    "letsou_stiel_viscosity",
    "peneloux_shift",
    "rackett_volume",
    "sato_riedel_thermal_conductivity",
    "translated_molar_volume",
    "tyn_calus_vb",
    "wassiljewa_mixture",
    "wilke_chang_diffusivity",
    "wilke_mixture_viscosity",
    "winterfeld_scriven_davis",
    "zra_estimate",
]
