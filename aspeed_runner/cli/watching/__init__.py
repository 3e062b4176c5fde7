"""`--progress`. A process of its own reads the run's events, so that drawing holds up nothing.

The runner has the `link` to that process. There, the `picture` is what the events have told, and
the `viewer` draws it or says it in a line.
"""
