"""Models from the names of compounds."""
