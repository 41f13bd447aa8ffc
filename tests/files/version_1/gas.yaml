# A permanent test: files like this one are in users' hands. Never edit it to make a test pass.
jaxmix: gas
format_version: 1
eos: peng-robinson
kij: {NO: {AR: 0.05}}
conductivity_rule: {weighted: {beta: 0.5}}
transport_model: fits

species:
  - name: NO
    molar_mass: 0.03
    heat_capacity:
      nasa7:
        T_ranges: [200, 1000, 6000]
        coefficients:
          - [3.5, 1e-4, 0, 0, 0, 9800, 6]
          - [3.4, 2e-4, 0, 0, 0, 9850, 6.6]
        molar_mass: 0.03
        extrapolation: polynomial
    viscosity: {transport_fit: {coefficients: [1e-3, 1e-5], power: 2, valid_range: [200, 3000]}}
    conductivity: 0.026
    geometry: linear
    T_c: 180
    p_c: 6.48e6
    omega: 0.58
    sources: {heat capacity: "made up: for a test"}

  - name: AR
    molar_mass: 0.04
    heat_capacity: 520
    enthalpy: 1000
    entropy: {constant: 3870}
    viscosity: {sutherland: {value: 2.1e-5, T_ref: 273, S: 144}}
    conductivity: 0.018
    sigma_angstrom: 3.3
    well_depth: 136
    T_c: 151
    p_c: 4.9e+6
    omega: 0
    reference_pressure: 1e5

diffusion_fits:
  shape: [2, 2, 2]
  symmetric: true
  rows: |
    1e-4 2e-5
    3e-4 4e-5
    5e-4 6e-5
