"""What it costs to measure variables: the rules, their arrays and their files."""

from varsel_core import legacy

__getattr__ = legacy.forwarding(__name__)
