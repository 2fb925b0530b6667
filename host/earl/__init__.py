"""EARL, a cross-development system for Arduino."""
