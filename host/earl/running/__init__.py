"""Running a built program on the engine that the user names."""
