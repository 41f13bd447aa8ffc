# A permanent test: files like this one are in users' hands. Never edit it to make a test pass.
jaxmix: liquid
format_version: 1
precision: float64
volume_rule: amagat
viscosity_rule: {grunberg_nissan: {interaction: {thin: {"1,2-thick": 0.8}}}}
conductivity_rule: dippr9h
surface_tension_rule: winterfeld_scriven_davis

components:
  - name: thin
    molar_mass: 0.018
    density: {polynomial: [1100, -0.35]}
    viscosity: {dippr101: {A: -13, B: 1800, valid_range: [273, 373]}}
    conductivity: 0.6
    surface_tension: {dippr106: {T_c: 647, A: 0.15, B: 1.2}}
    association_factor: 2.6
    sources: {density: made up}

  - name: 1,2-thick
    molar_mass: 0.076
    density: 1036
    viscosity: {arrhenius: {prefactor: 1e-8, activation_energy: -38000}}
    T_c: 626
