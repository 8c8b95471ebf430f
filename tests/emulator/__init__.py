"""Runs the compiled device code on the CPU, for the stand-in driver in `tests.driver`."""

from tests.emulator.program import EmulationError, Program

__all__ = ["EmulationError", "Program"]
