"""Physical constants in SI."""

GAS_CONSTANT = 8.31446261815324  # J/mol/K
BOLTZMANN = 1.380649e-23  # J/K
AVOGADRO = 6.02214076e23  # 1/mol
STEFAN_BOLTZMANN = 5.670374419184431e-8  # W/m^2/K^4
ATMOSPHERE = 101325.0  # Pa
STANDARD_TEMPERATURE = 298.15  # K, the datum of enthalpy

# An amount or a fraction below this counts as absent. Compare with it; never divide by it.
ABSENT = 1e-20
