"""Selectors that follow the equiangular walk of least angle regression."""
