"""Project files and saved workspaces. docs/reference/project-file.md describes the format."""
