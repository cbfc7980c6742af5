"""Controls and displays that any page may use."""
