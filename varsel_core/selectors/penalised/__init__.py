"""Selectors that minimise mean loss plus a penalty."""
