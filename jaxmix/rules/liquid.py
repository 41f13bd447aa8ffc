"""Mixing rules for liquids."""
