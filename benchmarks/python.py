"""The Python side of benchmarks/python.c, which writes the table of edges that this takes, and prints the same three numbers."""
import sys
import time

import numpy as np
import qgnn

table = np.loadtxt(sys.argv[1])
tails, heads, lengths = table[:, 0].astype(int), table[:, 1].astype(int), table[:, 2].copy()
vertices, nodes = [], []
for _ in range(20):
    begin = time.perf_counter()
    u = qgnn.Graph(tails, heads, lengths).solve(c="5+x^2", p=0.1, f="2+x", n=256)
    vertices.append(time.perf_counter() - begin)
    values = u.at_nodes()
    nodes.append(time.perf_counter() - begin)
    total = values.sum()
    del u, values
print(f"{min(vertices):.4e} {min(nodes):.4e} {total:.6e}")
