jaxmix: material
format_version: 1
description: >
  Black cast poly(methyl methacrylate), as calibrated at the University of Maryland.
  G. J. Fiola, D. M. Chaudhari and S. I. Stoliarov, Fire Safety Journal 120 (2021) 103083,
  doi:10.1016/j.firesaf.2020.103083. The values are those of MaCFP_PMMA_UMD.json in
  github.com/MaCFP/matl-db, where one set of properties serves the polymer at every stage
  of its decomposition.

components:
  - name: pmma
    density: 1210
    heat_capacity:  # the pieces part at the glass transition
      piecewise:
        breakpoints: [395]
        laws: [polynomial: [-1390, 8.33], polynomial: [851, 3.07]]
    conductivity:  # as published, it falls to 0 at 810 K
      piecewise:
        breakpoints: [395]
        laws: [polynomial: [0.16, 0], polynomial: [0.34, -4.2e-4]]
    gas_transfer: 2.0e-5
    emissivity: 0.96
    absorption: 2.371900826446281  # 2870 1/m over the density
