"""Global cost functions. Each module holds one family: its definition, and its decomposition into a Builder.

`keywords` names them as toulbar2's files do.
"""
