"""Running cube-and-conquer beside the portfolio.

`division` says when a run splits, and which cores its cubes get. `split` keeps the books of one
split, wherever its cubes are solved. `cube_turns` is the work of this machine's cores.
"""
