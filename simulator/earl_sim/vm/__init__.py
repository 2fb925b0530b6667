"""The inner interpreter in Python."""
