"""Compiling, linear algebra and fitting that the methods share."""
