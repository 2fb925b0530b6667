"""A program among virtual parts, on any engine: input scripts, traces, plots and the `Rig`."""
