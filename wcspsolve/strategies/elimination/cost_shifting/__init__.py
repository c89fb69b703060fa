"""Cost shifting on a join graph, which bounds a wide network and tightens the mini-buckets of a narrow one."""
