"""Kernels, BLAS, HiGHS and graph algorithms. Nothing here knows of multimarginal transport."""
