"""The errors that gpublas raises on purpose. Each message is written for the user."""


class GpublasError(Exception):
    """Base of every error that gpublas raises on purpose."""


class InputError(GpublasError, ValueError):
    """A file, a graph, a solution or an option is not acceptable."""


class InfeasibleError(GpublasError):
    """The problem has no feasible solution."""


class BackendError(GpublasError, RuntimeError):
    """The back end that was asked for cannot run here."""


class InputWarning(UserWarning):
    """A note on how an input was read, which may not be what was meant."""
