"""Settings, sign-in, workers and saved workspaces of one server."""
