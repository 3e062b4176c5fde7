"""Settings of a solver that complement each other.

`stages` divides the budget, and `search` improves a portfolio round by round. In each, `proposals`
come from a solver's `space`, and a `race` finds the one that adds most. Its runs are made on the
`bench`, and `state` is all else that must survive a kill. `verdict` judges the result on the
instances that `split` held back.
"""
