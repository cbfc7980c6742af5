"""One reader for each kind of chain file. Each appends what it guessed or dropped to `notes`."""
