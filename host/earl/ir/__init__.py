"""The intermediate form between source and image."""
