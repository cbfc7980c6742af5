"""Tables, column roles, design matrices and examples."""
