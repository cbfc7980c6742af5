"""Results in plain sentences and small tables."""
