"""Selectors that give each variable a posterior probability."""
