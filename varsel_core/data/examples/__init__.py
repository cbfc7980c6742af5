"""Data sets that come with varsel, and simulated ones whose truth is known."""
