"""Times SciPy's eigsh on a pair that benchmarks/modes wrote, and prints the seconds and the last eigenvalue.

Usage: eigsh.py PATH COUNT SHIFT
"""
import sys
import time

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.linalg import eigsh


def read_matrix(file):
    """Reads PETSc's binary format, with 32-bit indices."""
    _, rows, columns, entries = np.fromfile(file, ">i4", 4)
    starts = np.concatenate(([0], np.cumsum(np.fromfile(file, ">i4", rows))))
    indices = np.fromfile(file, ">i4", entries).astype(np.int32)
    values = np.fromfile(file, ">f8", entries).astype(float)
    return csr_matrix((values, indices, starts), shape=(rows, columns))


with open(sys.argv[1], "rb") as pair:
    stiffness, mass = read_matrix(pair), read_matrix(pair)
start = time.perf_counter()
eigenvalues, _ = eigsh(stiffness, int(sys.argv[2]), mass, sigma=float(sys.argv[3]))
print(f"{time.perf_counter() - start:.4e} {eigenvalues.max():.12e}")
