site_name: jaxmix
theme:
  name: readthedocs
  highlightjs: false
exclude_docs: "*.py"
nav:
  - index.md
  - trust.md
  - solids.md
  - reactions.md
  - gases.md
  - gas-transport.md
  - gases-by-name.md
  - fluids.md
  - liquids.md
  - choosing-a-rule.md
  - fitting.md
  - sampling.md
  - sensitivity.md
  - embedding.md
  - examples.md
  - model-files.md
  - fds-and-gpyro.md
  - tables.md
  - command-line.md
  - validation.md
  - performance.md
  - differences.md
  - upgrading.md
  - architecture.md
  - reference.md
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_bases: false
            show_source: false
            members_order: source
            filters:
              - "!^_"
              - "!^(evaluate|antiderivative|log_antiderivative|outside_range)$"
              - "!^(logarithm|reciprocal|enthalpy_polynomial)$"
            docstring_options: {warnings: false}
