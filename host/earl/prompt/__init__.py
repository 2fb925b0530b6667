"""The prompt: lines typed one at a time, on the simulator or on a live board."""
