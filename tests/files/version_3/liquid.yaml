jaxmix: collection
format_version: 3
entries:
  unifac:
    liquid:
      volume_rule: amagat
      viscosity_rule: {grunberg_nissan: {interaction: {}}}
      conductivity_rule: dippr9h
      surface_tension_rule: winterfeld_scriven_davis
      excess_gibbs_rule:
        unifac:
          groups: "H2O, CH2 OH"
          a: [[0.0, -17.253, 1460.0], [1391.3, 0.0, 2777.0], [-801.9, 1606.0, 0.0]]
          areas: [2.4561, 1.7689, 0.8927]
          b: [[0.0, 0.8389, -8.673], [-3.6156, 0.0, -4.674], [3.824, -4.746, 0.0]]
          c: [[0.0, 0.0009021, 0.01641], [0.001144, 0.0, 0.001551], [-0.007514, 0.0009181, 0.0]]
          volumes: [1.7334, 2.4951999999999996]
      enthalpy_datum: formation
      components:
        - name: water
          molar_mass: 0.018015
          heat_capacity: 4180.0
          association_factor: 1.0
          formation_enthalpy: -15866000.0
          unifac_groups: {H2O: 1}
        - name: ethanol
          molar_mass: 0.046068
          heat_capacity: 2440.0
          association_factor: 1.0
          formation_enthalpy: -6020000.0
          unifac_groups: {CH3: 1, CH2: 1, OH(P): 1}
  coolant:
    liquid:
      volume_rule: amagat
      viscosity_rule: {grunberg_nissan: {interaction: {}}}
      conductivity_rule: dippr9h
      surface_tension_rule: winterfeld_scriven_davis
      solution:
        T_range: [173.15, 373.15]
        fraction_range: [0.0, 0.6]
        density:
          - [1044.97181, 47.4508, -2.317651, -4.345306, 0.906121, 1.188513]
          - [-28.456761, -30.212823, 10.229327, 5.952759, -5.84091, 0.0]
          - [-31.816617, 14.368585, -7.59993, -3.1131, 0.0, 0.0]
          - [4.714267, 0.254054, 4.4838, 0.0, 0.0, 0.0]
        freezing_point: [258.574222, -23.567475, -11.83549, -2.060828, 0.810953, 0.027702]
      components:
        - name: water
          molar_mass: 0.01801528
          association_factor: 1.0
        - name: solute
          molar_mass: 0.062068
          association_factor: 1.0
          sources:
            solution: "CoolProp 8.1.0, MEG (ethylene glycol), 173.15 to 373.15 K, mass fraction 0 to 0.6"
  nrtl:
    liquid:
      volume_rule: amagat
      viscosity_rule: {grunberg_nissan: {interaction: {}}}
      conductivity_rule: dippr9h
      surface_tension_rule: winterfeld_scriven_davis
      excess_gibbs_rule:
        nrtl: {a: {}, alpha: {oil: {other: 0.3}}, b: [[0.0, 600.0], [-40.0, 0.0]]}
      components:
        - name: oil
          density:
            increment_costald:
              {T_c: 880.0, characteristic_volume: 0.0024, omega_srk: 1.5, molar_mass: 0.563}
          viscosity: {exp_polynomial: {coefficients: [-6.0, -2.0], T_min: 280.0, T_max: 500.0}}
          association_factor: 1.0
        - name: other
          association_factor: 1.0
