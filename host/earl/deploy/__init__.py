"""Flashing a program and watching it run."""
