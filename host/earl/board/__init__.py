"""Talking to a board: its port, its bootloader and its firmware."""
