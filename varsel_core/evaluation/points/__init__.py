"""A model of a risk as a points card: small whole numbers that can be added on paper."""
