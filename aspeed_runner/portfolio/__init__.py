"""The schedule as plain data; its file format, presets and cache."""
