jaxmix: gas
format_version: 3
eos: ideal
conductivity_rule: wassiljewa
transport_model: fits

species:
  - name: krypton
    molar_mass: 0.083798
    heat_capacity: 248.05
    viscosity:
      continued:
        law: {dippr100: {A: -7.92e-07, B: 1.02624e-07, C: -5.5428e-11, D: 2.187e-14, E: -3.69e-18}}
        T_min: 200.0
        T_max: 1000.0
        continuation:
          - [0.25621700868785735, 0.009635053400144936, -0.02964599965002726, -0.006524059825391934]
          - [0.08792993356400379, -0.01452255425195479, 0.008870555721626226,
             -0.0015066889537155188]
    reference_pressure: 101325.0
