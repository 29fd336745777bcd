"""Which vector instructions the kernels use."""

import os

cdef extern from "cpu.h":
    int best_backend()

AVAILABLE = ("portable", "avx2", "avx512")[: best_backend() + 1]


def backend():
    """The index in AVAILABLE of the back end to use: the best, unless MOTIFSTAT_BACKEND names another."""
    wanted = os.environ.get("MOTIFSTAT_BACKEND")
    return AVAILABLE.index(wanted) if wanted in AVAILABLE else len(AVAILABLE) - 1
