"""Reading, generating and laying out graphs; ``graph.py`` holds the value itself."""
