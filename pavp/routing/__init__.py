"""Ways through the valves: the graph, Dijkstra on it, the heap of paths, and the routes made from them."""
