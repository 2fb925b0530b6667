"""Source text: reading files, positions in them, and messages that point at them."""
