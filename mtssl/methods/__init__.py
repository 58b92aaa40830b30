"""Centre the tasks, estimate their setting, and solve equation (7).

`rules.paper` is the paper's Algorithm 1 and `rules.naive` its baseline. `rules.matched` is this
project's own.
"""
