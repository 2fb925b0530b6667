"""The EARL machine: instruction table, image format, board profiles and the Python VM."""
