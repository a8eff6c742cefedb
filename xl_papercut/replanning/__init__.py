"""A plan under way: advancing it, replanning, what changed, promises and widths to sell.

Import from its modules. Some load the solvers, and reading a plan must not wait for those.
"""
