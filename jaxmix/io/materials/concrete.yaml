jaxmix: material
format_version: 3
description: >
  Normal-weight concrete from 20 to 1200 °C, by the design curves of EN 1992-1-2:2004, clause 3.3.
  They are agreed values for the fire design of structures, and no measurement of any one mix.
  Of the standard's choices, these are 2300 kg/m³ when cold, 1.5 % of moisture by weight, and the
  lower limit of conductivity.

components:
  - name: concrete
    density:  # it falls as water is lost
      table:
        T: [293.15, 388.15, 473.15, 673.15, 1473.15]
        values: [2300, 2300, 2254, 2185, 2024]
        data_range: [293.15, 1473.15]
    heat_capacity:  # 1470 from 100 to 115 °C stands for the moisture; with 3 % it is 2020
      piecewise:
        breakpoints: [373.15]
        laws:
          - 900
          - table:
              T: [373.15, 388.15, 473.15, 673.15, 1473.15]
              values: [1470, 1470, 1000, 1100, 1100]
              data_range: [373.15, 1473.15]
        data_range: [293.15, 1473.15]
    conductivity:  # the upper limit has the coefficients [2, -2.451e-3, 1.07e-6]
      polynomial:
        coefficients: [1.36, -1.36e-3, 5.7e-7]
        origin: 273.15
        data_range: [293.15, 1473.15]
    emissivity: 0.7
