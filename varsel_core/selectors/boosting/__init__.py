"""Gradient-boosted trees, and a search for the sets of variables to give them."""
