# A permanent test: files like this one are in users' hands. Never edit it to make a test pass.
jaxmix: material
format_version: 1
description: A made-up charring wood.
conductivity_rule: Bruggeman
gas_transfer_rule: {weighted: {beta: 0.25}}
permeability_rule: {carman_kozeny: {length_scale: 5e-5}}
depletion_blend: [1e-4, 1e-3]

components:
  - name: virgin
    density: 380
    intrinsic_density: 1500
    heat_capacity: {polynomial: [100, 4]}
    conductivity: {table: {T: [300, 500], values: [0.1, 0.14]}}

  - &char
    name: char
    phase: solid
    density: 90
    porosity: 0.9
    heat_capacity:
      piecewise:
        breakpoints: [700]
        laws: [1200, polynomial: [500, 1]]
        valid_range: [300, 1200]
    conductivity:
      sum:
        - power_law: {value: 0.08, exponent: 0.7, T_ref: 300}
        - radiative: 1e-3

  - {<<: *char, name: ash, density: 60}

  - {name: water, phase: liquid, density: 1000, heat_capacity: 4180, conductivity: 0.6}

  - name: NO
    phase: gas
    molar_mass: 0.03
    heat_capacity: {clamped: {law: {polynomial: [900, 0.2]}, T_min: 250, T_max: 1500}}
    conductivity: 0.026
    viscosity: sutherland
