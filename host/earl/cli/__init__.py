"""The `earl` command. Each module parses options and calls the library."""
