jaxmix: material
format_version: 3
description: >
  Carbon steel from 20 to 1200 °C, by the design curves of EN 1993-1-2:2005, clause 3.4.1.
  They are agreed values for the fire design of structures, and no measurement of any one steel.

components:
  - name: steel
    density: 7850
    heat_capacity:  # the peak at 735 °C is the heat of the change of phase
      piecewise:
        breakpoints: [873.15, 1008.15, 1173.15]
        laws:
          - polynomial: {coefficients: [425, 0.773, -1.69e-3, 2.22e-6], origin: 273.15}
          - sum:
              - 666
              - quotient:
                  numerator: 13002
                  denominator: {polynomial: {coefficients: [738, -1], origin: 273.15}}
          - sum:
              - 545
              - quotient:
                  numerator: 17820
                  denominator: {polynomial: {coefficients: [-731, 1], origin: 273.15}}
          - 650
        data_range: [293.15, 1473.15]
    conductivity:
      piecewise:
        breakpoints: [1073.15]
        laws: [polynomial: {coefficients: [54, -3.33e-2], origin: 273.15}, 27.3]
        data_range: [293.15, 1473.15]
    emissivity: 0.7
