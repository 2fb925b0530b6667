"""The static check: stack effects, and the mistakes that show without running a program."""
