"""Project files and saved workspaces. docs/project-file.md describes the format."""
