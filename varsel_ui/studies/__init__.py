"""A person's named studies: their list, their undo history, and their place on disk."""
