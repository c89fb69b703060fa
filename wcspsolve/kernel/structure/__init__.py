"""Solving by the shape of the graph: an elimination order, mini-buckets along it, and search over its tree."""
