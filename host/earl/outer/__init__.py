"""The outer interpreter: reads EARL source, runs what is outside definitions, compiles the rest."""
