"""The papers' experiments, rerun with varsel. ``python -m reproduction --help`` says how."""
