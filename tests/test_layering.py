import ast
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = {
    "gpublas_kernels": "kernels/gpublas_kernels",
    "gpublas": "gpublas",
    "gpublas_instances": "instances/gpublas_instances",
    "gpublas_cli": "cli/gpublas_cli",
}
MAY_IMPORT = {
    "gpublas_kernels": set(),
    "gpublas": {"gpublas_kernels"},
    "gpublas_instances": {"gpublas"},
    "gpublas_cli": {"gpublas_kernels", "gpublas", "gpublas_instances"},
}


def imports_of(package):
    nodes = [
        node
        for path in (ROOT / LAYERS[package]).rglob("*.py")
        for node in ast.run_state(ast.parse(path.read_bytes()))
    ]
    assert nodes
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and not node.level]
    return {name.partition(".")[0] for name in names} - sys.stdlib_module_names - {package}


@pytest.mark.parametrize("package", LAYERS)
def test_a_package_imports_only_the_layers_below_it(package):
    assert imports_of(package) & LAYERS.keys() <= MAY_IMPORT[package]


def test_the_kernels_need_only_arrays_compilers_and_a_cache_folder():
    allowed = {"numpy", "numba", "llvmlite", "cuda", "filelock", "platformdirs"}
    assert imports_of("gpublas_kernels") <= allowed


@pytest.mark.parametrize("package", sorted(MAY_IMPORT["gpublas_cli"]))
def test_only_the_command_knows_the_terminal(package):
    assert not imports_of(package) & {"typer", "rich"}
