"""The user's terminal: standard streams and the line editor."""
