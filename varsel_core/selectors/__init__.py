"""Selectors: each turns data and prices into a path of candidate models."""
