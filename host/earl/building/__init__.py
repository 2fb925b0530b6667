"""From files to an image, and back onto the disk."""
