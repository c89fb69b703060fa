"""What the kernel of a binary depth-first search tells `depth_first`."""

NONE = -1  # the depth before it starts on its part of the tree, and the best cost before a solution
FIRST, SECOND, ONLY = range(3)  # which branch the search is in; ONLY is a first whose second was given away
