"""The debugger in a terminal, and as a debug adapter."""
