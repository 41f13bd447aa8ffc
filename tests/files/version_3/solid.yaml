jaxmix: material
format_version: 3
reactions:
  - name: drying
    reactant: brine
    rate: {arrhenius: {prefactor: 2.0, activation_energy: 30000.0, exponent: 0.5}}
    products: {clay: 0.03}
    gas: steam
    order: 1.0
    heat: 2260000.0
    oxygen_order: 0.0
    reference_density: 1.0
properties:
  ionic_conductivity:
    unit: S/m
    rule: {bruggeman_tortuosity: {host: brine, exponent: 2.0}}
    basis: pores

components:
  - name: clay
    phase: solid
    density: 2000.0
    heat_capacity:
      scaled: {law: {polynomial: {coefficients: [200.0, 0.1], origin: 273.15}}, factor: 4.184}
    conductivity: 2.0

  - name: brine
    phase: liquid
    density: 1000.0
    heat_capacity: 4000.0
    conductivity: 0.6
    properties: {ionic_conductivity: 4.0}
    in_pores: true

  - name: steam
    phase: gas
    molar_mass: 0.018
    heat_capacity: 2000.0
    conductivity: 0.025
