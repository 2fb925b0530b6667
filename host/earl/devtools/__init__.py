"""Generators for the files that are made from the tables."""
