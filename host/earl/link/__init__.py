"""Talking to running firmware: frames, requests, finding the program, and the serial console."""
