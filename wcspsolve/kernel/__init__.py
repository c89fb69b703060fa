"""Propagation and search over flat arrays.

Every function here runs both as machine code and as plain Python. It never allocates, raises or recurses, and
compiled code checks no bounds. `state` declares the arrays; `search.run` is the only entry point.
"""
