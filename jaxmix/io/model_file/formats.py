"""What each format of file can hold. A model is saved in the oldest that holds it."""

import re

FORMAT_VERSION = 3  # the newest; each holds all that the last one did

# Each class or rule, with the keywords that a format brought. These are records, and never change.
_FORMAT_1 = """
Material: components conductivity_rule gas_transfer_rule permeability_rule depletion_blend
Component: name density heat_capacity conductivity gas_transfer permeability emissivity
  absorption swelling intrinsic_density porosity molar_mass viscosity
GasMixture: species eos kij conductivity_rule transport_model diffusion_fits
Species: name molar_mass heat_capacity enthalpy entropy viscosity conductivity sigma_angstrom
  well_depth dipole_debye polarizability rotational_relaxation geometry diffusion_volume T_c p_c
  omega covolume attraction_slope volume_shift reference_pressure sources
LiquidMixture: components volume_rule viscosity_rule conductivity_rule surface_tension_rule
Liquid: name molar_mass density viscosity conductivity surface_tension T_c boiling_volume
  association_factor characteristic_volume omega_srk sources
Constant: value
Sum: terms
Polynomial: coefficients
PowerLaw: value exponent T_ref
Arrhenius: prefactor activation_energy
Sutherland: value T_ref S
Shomate: coefficients molar_mass
MuleroCachadina: T_c coefficients exponents
Vogel: A B C
Ppds9: A B C D E T_max
Dippr100: A B C D E
Dippr101: A B C D E
Dippr102: A B C D
Dippr105: A B C D
Dippr106: T_c A B C D E
Dippr107: A B C D E
Dippr116: T_c A B C D E
Nasa7: T_ranges coefficients molar_mass extrapolation
Nasa9: T_ranges coefficients molar_mass extrapolation
Piecewise: breakpoints laws
Clamped: law T_min T_max
Quotient: numerator denominator
Radiative: length
Table: T values
TransportFit: coefficients power
Trc: coefficients molar_mass
Rackett: T_c p_c z_ra molar_mass
Costald: T_c characteristic_volume omega_srk molar_mass
LetsouStiel: T_c p_c omega molar_mass
SatoRiedel: T_c T_b molar_mass
BrockBird: T_c p_c T_b
ChungViscosity: T_c V_c omega molar_mass dipole_debye kappa
ChungConductivity: T_c omega molar_mass viscosity heat_capacity
parallel:
series:
weighted: beta
maxwell: host sphericity
maxwell_garnett: host aspect_ratio
hashin_shtrikman_lower:
hashin_shtrikman_upper:
lewis_nielsen: host shape_factor max_packing
hasselman_johnson: host radius interface_resistance
wilke:
wassiljewa:
grunberg_nissan: interaction
dippr9h:
winterfeld_scriven_davis:
amagat:
costald: T_c characteristic_volume omega_srk
carman_kozeny: length_scale constant
bruggeman_tortuosity: exponent host
millington_quirk: saturation host
knudsen: pore_diameter host
knudsen_bosanquet: pore_diameter exponent host
geometric:
power_mean: exponent
bruggeman:
bruggeman_spheroids: aspect_ratio
differential_bruggeman: host aspect_ratio
"""
_FORMAT_2 = """
Material: conductivity_basis pore_diameter
GasMixture: diffusion_range soret_fits dense_transport
Species: V_c viscosity_anchor conductivity_anchor
Liquid: heat_capacity vapor_pressure latent_heat
Dippr114: T_c A B C D
Orthotropic: x y z
Peak: area center width
TransportFit: fitted_range continuation
AnchoredCostald: T_c omega_srk value T_ref
SastriRao: T_c T_b value exponent
Joback: T_c p_c omega molar_mass A B
PrzezdzieckiSridhar: T_c p_c omega molar_mass scale packed
IapwsDensity: T_c A B C D E F G
Wagner: T_c p_c A B C D
OriginalWagner: T_c p_c A B C D
Ppds12: T_c A B C D E
Extended: law T_min T_max
RowlinsonPoling: T_c omega molar_mass ideal_gas_heat_capacity
AmbroseWalton: T_c p_c omega
Pitzer: T_c omega molar_mass
jouyban_acree: coefficients terms
redlich_kister: coefficients terms
carman_kozeny: percolation
void_ratio_power: value exponent
"""
_FIRST = {
    (owner, keyword): version
    for version, record in ((2, _FORMAT_2), (1, _FORMAT_1))
    for owner, words in re.findall(r"^(\w+):(.*(?:\n .*)*)", record, re.MULTILINE)
    for keyword in (None, "valid_range", *words.split())
}


def first_holding(owner: str, keyword: str | None = None) -> int:
    """The oldest format that has this class or rule, and this keyword of it."""
    return _FIRST.get((owner, keyword), FORMAT_VERSION)
