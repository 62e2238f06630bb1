"""Arrays in, arrays out: graphs, generators, weight schemes and Kruskal."""
