"""From a Problem to a smaller Network with the same optimum, and the way back for its solutions."""
