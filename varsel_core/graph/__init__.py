"""Which variables are neighbours: the value, its files, generators and layout."""

from varsel_core import legacy

__getattr__ = legacy.forwarding(__name__)
