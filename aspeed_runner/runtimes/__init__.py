"""The runtime table and its readers."""
