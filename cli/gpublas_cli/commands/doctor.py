"""`gpublas doctor`: a report on this installation, and proof that it solves."""

import platform
from pathlib import Path
from typing import Any

import typer

import gpublas
from gpublas.result import Result
from gpublas.storage.files import check_writable
from gpublas_cli.output import terminal
from gpublas_cli.output.progress import ProgressLine
from gpublas_cli.status import Status
from gpublas_instances import generate
from gpublas_instances.cache import instance_folder
from gpublas_kernels.compiler.cache import cache_folder
from gpublas_kernels.compiler.cuda.variant import COMPILER_PACKAGES

PACKAGES = ("numpy", "scipy", "numba", "llvmlite", "typer")
CUDA_PACKAGES = ("cupy-cuda12x", "cupy-cuda13x", "cupy", *COMPILER_PACKAGES)
VECTOR_FEATURES = ("avx512bw", "avx2", "sse4.2", "sve", "neon")
TRIAL_GRAPH = "planted:100,60"
TRIAL_SEARCH: dict[str, Any] = {"runs": 4, "max_moves": 5000, "seed": 1, "strategy": "paper"}
LABEL_WIDTH = 20


def doctor() -> None:
    """Report on this installation, and test each back end."""
    _report("gpublas", gpublas.__version__)
    _report("Python", f"{platform.python_version()} on {platform.platform()}")
    _report("Packages", _versions(PACKAGES))
    _report("CUDA packages", _versions(CUDA_PACKAGES) or "none")
    _report("CPU", _processor())
    _report("Kernel cache", _cache_state(cache_folder()))
    _report("Instance cache", str(instance_folder()))
    has_gpu, is_healthy = _report_gpu()

    reference = _check("CPU check", None, backend="cpu")
    results = [reference]
    if has_gpu and reference:
        results += [
            _check(f"CUDA, {control} control", reference, backend="cuda", control=control)
            for control in ("host", "device")
        ]
    if not (is_healthy and all(results)):
        raise typer.Exit(Status.FAULT)


def _report(label: str, text: str) -> None:
    terminal.show(f"{label:<{LABEL_WIDTH}}  {text}")


def _versions(packages: tuple[str, ...]) -> str:
    from importlib import metadata

    return ", ".join(
        f"{name} {found.version}"
        for name in packages
        if (found := next(iter(metadata.distributions(name=name)), None))
    )


def _processor() -> str:
    import psutil
    from llvmlite import binding

    try:
        features = binding.get_host_cpu_features()
    except RuntimeError:
        features = {}
    vectors = next((name for name in VECTOR_FEATURES if features.get(name)), "default")
    cores = terminal.counted(psutil.cpu_count() or 1, "logical core")
    memory = f"{psutil.virtual_memory().total / 1e9:.0f} GB of memory"
    return f"{binding.get_host_cpu_name()}, {vectors} vectors, {cores}, {memory}"


def _cache_state(folder: Path | None) -> str:
    if folder is None:
        return "none, so every start compiles; set GPUBLAS_CACHE"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        check_writable(folder / "trial")
    except (OSError, gpublas.InputError):
        return f"{folder} is not writable, so every start compiles; set GPUBLAS_CACHE"
    return str(folder)


def _report_gpu() -> tuple[bool, bool]:
    """Whether a GPU can be used, and whether that is as it should be."""
    from gpublas.engine.backends.cuda.device import NoDeviceError, open_device

    try:
        device = open_device()
        _report("GPU", f"{device.name}, {device.free_bytes() / 1e9:.1f} GB free")
    except NoDeviceError as error:
        _report("GPU", f"none usable: {error}")
        return False, True
    except gpublas.BackendError as error:
        _report("GPU", f"FAILED: {error}")
        return False, False
    return True, True


def _check(label: str, reference: Result | None, **where: Any) -> Result | None:
    """Solve the trial graph, report how that went, and return the result if it is right."""
    graph, optima = generate(TRIAL_GRAPH)
    problem = gpublas.MaxCut(graph)
    try:
        with ProgressLine() as progress:
            result = gpublas.solve(problem, **TRIAL_SEARCH, **where, progress=progress)
        cut = problem.evaluate(result.solution)
    except Exception as error:  # A broken driver or compiler may raise anything.
        _report(label, f"FAILED: {type(error).__name__}: {error}")
        return None
    if result.stop_reason == "interrupted":
        raise KeyboardInterrupt
    if not cut == result.objective == optima[problem.name]:
        fault = f"it reported {result.objective} for a cut of {cut}, not {optima[problem.name]}"
    elif reference and _outcomes(result) != _outcomes(reference):
        fault = "its runs differ from the CPU's"
    else:
        proof = "every run equals the CPU's" if reference else "it found a planted optimum"
        _report(label, f"ok, {proof}")
        return result
    _report(label, f"FAILED: {fault}")
    return None


def _outcomes(result: Result) -> list[tuple[Any, ...]]:
    return [(run.objective, run.moves, run.assignment.tolist()) for run in result.runs]
