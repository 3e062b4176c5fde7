"""Measuring a runtime table, and the features of instances, with an executor."""
