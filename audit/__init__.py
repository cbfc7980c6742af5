"""The default answer against known truth."""
