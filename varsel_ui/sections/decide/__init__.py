"""The parts of the Decide page, a question to a file."""
