jaxmix: material
format_version: 3
description: >
  White pine with its char, moisture and pyrolysis gases, as calibrated by M. McKinnon (Fire Safety
  Research Institute) and G. Bellamy (University of Maryland). The values are those of
  Wood_UMD_FSRI-OPT.json in github.com/MaCFP/matl-db, with the emissivities for an incident heat
  flux of 50 kW/m². The solids' gas transfer was not calibrated. The set deposits radiation at
  the surface, so absorption is left at 0.

conductivity_rule: {weighted: {beta: 0.5}}
gas_transfer_rule: {weighted: {beta: 0.5}}
permeability_rule: {weighted: {beta: 0.5}}

components:
  - name: virgin
    density: 357.5
    heat_capacity:
      piecewise:
        breakpoints: [318.15, 425]
        laws:
          - polynomial: [-450.4882, 6.411747]
          - polynomial: [1441.5826, 0.464644]
          - polynomial: [-1447.4066, 7.262266]
        data_range: [298.15, 460]
    conductivity: 0.09654
    gas_transfer: 5.0e-7
    permeability: 1.0e-15
    emissivity: 0.807

  - name: int1
    density: 317.4
    heat_capacity: {polynomial: {coefficients: [-1238.1444, 6.655009], data_range: [425, 460]}}
    conductivity: 0.09507
    gas_transfer: 1.0e-6
    permeability: 3.0e-15
    emissivity: 0.81096

  - name: int2
    density: 283.9
    heat_capacity: {polynomial: {coefficients: [-759.4086, 5.265767], data_range: [425, 460]}}
    conductivity: 0.07747
    gas_transfer: 2.5e-6
    permeability: 1.0e-14
    emissivity: 0.81205

  - name: int3
    density: 134.5
    heat_capacity: {polynomial: {coefficients: [314.156, 2.150394], data_range: [425, 460]}}
    conductivity: 0.1152
    gas_transfer: 3.0e-6
    permeability: 1.0e-14
    emissivity: 0.82005

  - name: int4
    density: 83.2
    heat_capacity: {polynomial: {coefficients: [463.9913, 1.715587], data_range: [425, 460]}}
    conductivity: 0.2481
    gas_transfer: 7.0e-6
    permeability: 1.0e-13
    emissivity: 0.82375

  - name: char
    density: 89.2
    heat_capacity: {polynomial: {coefficients: [623.4, 1.253], data_range: [500, 900]}}
    conductivity: 0.2701
    gas_transfer: 1.0e-5
    permeability: 1.0e-12
    emissivity: 0.831

  - name: ash
    density: 89.2
    heat_capacity: {polynomial: {coefficients: [623.4, 1.253], data_range: [500, 900]}}
    conductivity: 0.2701
    gas_transfer: 1.0e-5
    permeability: 1.0e-12
    emissivity: 0.831

  - name: moisture
    phase: liquid
    density: 1.0e+6  # not physical: it makes bound water take up no room
    heat_capacity:
      shomate:
        coefficients: [-203.606, 1523.29, -3196.413, 2474.455, 3.855326]
        molar_mass: 0.01801528
        data_range: [300, 1200]
    conductivity: 0.6
    gas_transfer: 0
    permeability: 0
    emissivity: 0.807

  - name: gas1
    phase: gas
    molar_mass: 0.06
    heat_capacity: 1400
    conductivity: 0.02
    gas_transfer: 2.087e-5

  - name: gas2
    phase: gas
    molar_mass: 0.07
    heat_capacity: 1400
    conductivity: 0.02
    gas_transfer: 1.931e-5

  - name: gas3
    phase: gas
    molar_mass: 0.11
    heat_capacity: 1300
    conductivity: 0.018
    gas_transfer: 1.541e-5

  - name: gas4
    phase: gas
    molar_mass: 0.07
    heat_capacity: 1500
    conductivity: 0.02
    gas_transfer: 1.931e-5

  - name: gas5
    phase: gas
    molar_mass: 0.05
    heat_capacity: 1600
    conductivity: 0.025
    gas_transfer: 2.285e-5

  - name: h2o_vapor
    phase: gas
    molar_mass: 0.018
    heat_capacity: {polynomial: {coefficients: [1716.7, 0.4154, 1.53e-4], data_range: [300, 1200]}}
    conductivity: 0.025
    gas_transfer: 3.808e-5

# The rest is read only with reactions=True.
reactions:
  - name: pyrolysis_step1
    reactant: virgin
    rate: {arrhenius: {prefactor: 1.68e+5, activation_energy: 76009.062}}
    products: {int1: 0.914206}
    gas: gas1
    heat: -3072.92

  - name: pyrolysis_step2
    reactant: int1
    rate: {arrhenius: {prefactor: 4.202774e+9, activation_energy: 131985.833}}
    products: {int2: 0.785307}
    gas: gas2
    heat: 9962.41

  - name: pyrolysis_step3
    reactant: int2
    rate: {arrhenius: {prefactor: 1.2197e+12, activation_energy: 173004.437}}
    products: {int3: 0.386929}
    gas: gas3
    heat: 223103.69

  - name: pyrolysis_step4
    reactant: int3
    rate: {arrhenius: {prefactor: 394.1758, activation_energy: 66703.667}}
    products: {int4: 0.778861}
    gas: gas4
    heat: -211701.92

  - name: pyrolysis_step5
    reactant: int4
    rate: {arrhenius: {prefactor: 0.02979374, activation_energy: 23336.201}}
    products: {char: 0.697933}
    gas: gas5
    heat: -8737.7

  - name: moisture_evaporation
    reactant: moisture
    rate: {arrhenius: {prefactor: 2.997e+5, activation_energy: 5.0e+4}}
    gas: h2o_vapor
    # Free water's. The set adds a heat of sorption, 875.64 kJ/kg × exp(−0.1122 × the moisture
    # content in %), which a constant heat cannot hold.
    heat: 2.45042e+6
