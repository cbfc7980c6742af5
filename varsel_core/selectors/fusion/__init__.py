"""Selectors that pull the coefficients of neighbouring variables together."""
