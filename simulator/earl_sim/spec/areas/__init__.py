"""The natives and the modules of each area, which natives.py and modules.py put in order."""
