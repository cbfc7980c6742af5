"""The shapes of penalty, as the numbers by which the compiled descent knows them."""

ABSOLUTE, MCP, SCAD = range(3)
