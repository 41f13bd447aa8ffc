"""jaxmix's own YAML format, which docs/model-files.md describes."""
