"""Running cube-and-conquer beside the portfolio.

`core_allocation` decides when a run splits, and which cores the cubes get. `split` tracks the cubes
of one run, wherever they are solved. `cube_turns` makes work of them, which `local_cubes` runs on
this machine's cores.
"""
