"""The CUDA target: the only folder that imports Numba-CUDA.

A search uses `variant` and `building`, which do not. They start `worker` as a process of its own,
and that imports `compiler` and `codegen`.
"""
