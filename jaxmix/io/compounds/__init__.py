"""Liquids and gases from the constants and fits in the `chemicals` package."""
