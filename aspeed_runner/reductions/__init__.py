"""Deriving one task from another, and lifting its answers back."""
