"""Running a schedule: cores, one solver's process tree, the supervisor loop."""
