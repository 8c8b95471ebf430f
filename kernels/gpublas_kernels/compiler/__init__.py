"""The means to write a kernel once, and to compile it for the CPU and for CUDA."""
