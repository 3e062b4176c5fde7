"""Estimating what a portfolio gains on instances that it was not planned on.

A `study` divides the instances into folds, and `trials` plans and replays on each, with
`per_instance` where features are used and `online` where no table is. `scores` turns the times into
figures, `evaluation` gathers them, and `advice` picks one of the `approaches`. `tables`, `figures`
and `report` present the result.
"""
