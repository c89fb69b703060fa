"""The one branch and cut. `linear_relaxation` and `integer_relaxation` each formulate its program for a network."""
