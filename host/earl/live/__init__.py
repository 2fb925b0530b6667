"""The prompt on a live board: each line is linked into the board's RAM and run there."""
