"""The Study: everything a person has set up, as one value."""
