"""The paper's polynomials as NumPy functions, on the table of edges that benchmarks/python.c writes: the best seconds to all values.

Usage: functions.py TABLE [ELEMENTS]
"""
import sys
import time

import numpy as np
import qgnn

table = np.loadtxt(sys.argv[1])
graph = qgnn.Graph(table[:, 0].astype(int), table[:, 1].astype(int), table[:, 2].copy())
mesh = {"n": int(sys.argv[2])} if len(sys.argv) > 2 else {}
seconds = []
for _ in range(5):
    begin = time.perf_counter()
    graph.solve(c=lambda x: 5 + x**2, p=0.1, f=lambda x: 2 + x, **mesh).at_nodes()
    seconds.append(time.perf_counter() - begin)
print(f"{min(seconds):.4e}")
