jaxmix: material
format_version: 3
description: >
  Black cast poly(methyl methacrylate), as calibrated at the University of Maryland.
  G. J. Fiola, D. M. Chaudhari and S. I. Stoliarov, Fire Safety Journal 120 (2021) 103083,
  doi:10.1016/j.firesaf.2020.103083. The values are those of MaCFP_PMMA_UMD.json in
  github.com/MaCFP/matl-db, where one set of properties serves the polymer at every stage
  of its decomposition.

components:
  - &pmma
    name: pmma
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

# The rest is read only with reactions=True.
  - {<<: *pmma, name: intermediate}
  - {<<: *pmma, name: residue}

reactions:
  - name: step1
    reactant: pmma
    rate: {arrhenius: {prefactor: 4.95e+16, activation_energy: 1.64e+5}}
    products: {intermediate: 0.98}
    heat: 5.0e+3

  - name: step2
    reactant: intermediate
    rate: {arrhenius: {prefactor: 1.35e+11, activation_energy: 1.64e+5}}
    products: {residue: 0.002}
    heat: 8.17e+5
