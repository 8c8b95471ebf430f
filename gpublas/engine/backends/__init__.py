"""The back ends, which advance a batch by slices on the CPU or on a CUDA device."""
