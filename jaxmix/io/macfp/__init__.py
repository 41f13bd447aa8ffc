"""The property sets of the MaCFP condensed-phase database, github.com/MaCFP/matl-db."""
