"""Ways through the valves: the graph, Dijkstra on it, and the heap of arm-to-tank paths."""
