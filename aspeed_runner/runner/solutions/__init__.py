"""Solutions in files.

`saving` writes them, `seal` signs them, `checking` checks them, and `starting` begins a run with
them.
"""
