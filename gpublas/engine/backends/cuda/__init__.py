"""The host's side of CUDA. Only `driver` and the modules below it import CuPy."""
