"""A program written against the first release, which prints all of the surface that it can reach.

`surface.json` is what it printed there. Change neither: a new release gets files of its own.
"""

import dataclasses
import inspect
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import gpublas
import gpublas.readers
import gpublas.sampler
import gpublas_instances

DENSE, SPARSE = "random:120,density=0.7", "random:300,900"
SEARCHES = {
    "maxcut": lambda: gpublas.MaxCut(graph(SPARSE)),
    "qubo": lambda: gpublas.Qubo({(0, 1): 2, (0, 0): -1, (1, 2): -1}, maximize=True),
    "ising": lambda: gpublas.Ising(None, graph(SPARSE)),
    "clique": lambda: gpublas.MaxClique(graph("random:300,density=0.9"), vertex_weights="mod200"),
    "independent-set": lambda: gpublas.IndependentSet(graph("random:900,5000")),
    "vertex-cover": lambda: gpublas.VertexCover(graph("random:300,density=0.1")),
    "separator": lambda: gpublas.VertexSeparator(graph(SPARSE), max_shore=160),
    "k-subgraph": lambda: gpublas.HeaviestSubgraph(graph(DENSE), k=20),
    "quasi-clique": lambda: gpublas.QuasiClique(graph(DENSE), 0.9, vertex_weights="mod200"),
}
COMMANDS = [
    *(f"solve {name}" for name in SEARCHES),
    *("study", "compare", "landscape maxcut", "plot", "info", "verify", "doctor"),
    *("instances list", "instances generate", "instances fetch"),
]


def graph(spec):
    return gpublas_instances.generate(spec).graph


def keys(value):
    if isinstance(value, list):
        return keys(value[0]) if value else {}
    return {key: keys(item) for key, item in value.items()} if isinstance(value, dict) else {}


def members(thing):
    """The arguments in their order, and the public attributes."""
    found = {}
    if inspect.isclass(thing):
        fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
        names = {*vars(thing), *(field.name for field in fields)}
        found = {name: {} for name in names if not name.startswith("_")}
    if callable(thing) and not (inspect.isclass(thing) and issubclass(thing, Exception)):
        for place, argument in enumerate(inspect.signature(thing).parameters.values()):
            positional = argument.kind is argument.POSITIONAL_OR_KEYWORD
            found[f"argument {argument.name}"] = {f"at {place}": {}} if positional else {}
    return found


def search(pose, strategy, param=None):
    options = {"runs": 1, "seed": 1, "max_moves": 200, "backend": "cpu", "control": "host"}
    return gpublas.solve(pose(), strategy=strategy, param=param, **options)


def command(line):
    arguments = [sys.executable, "-m", "gpublas_cli", *line.split()]
    return subprocess.run(arguments, capture_output=True, text=True, check=True).stdout


def flags(line):
    lines = [
        row.split("  ")[1] for row in command(f"{line} --help").splitlines() if row[:3] == "  -"
    ]
    return {word.strip(","): {} for row in lines for word in row.split() if word.startswith("-")}


def surface():
    import dimod

    found = {
        module.__name__: {name: members(getattr(module, name)) for name in module.__all__}
        for module in (gpublas, gpublas_instances, gpublas.readers)
    }
    sampler = gpublas.sampler.BreakoutSampler()
    samples = sampler.sample(dimod.BQM({"a": 1}, {"ab": -2}, 0, "SPIN"), num_reads=2, seed=1)
    found["sampler"] = keys({"parameters": sampler.parameters, "info": samples.info})
    found["formats"] = {name: {} for name in gpublas.readers.FORMATS}
    for name, pose in SEARCHES.items():
        for strategy in ("paper", "tuned"):
            found[f"{name} {strategy}"] = keys(search(pose, strategy).to_dict())
    found["flags"] = {line: flags(line) for line in COMMANDS}
    with tempfile.TemporaryDirectory() as folder:
        study = f"study maxcut {SPARSE} --runs 2 --max-moves 200 -o {Path(folder, 's')} --json"
        solve = "solve maxcut planted:50,40 --max-moves 200 --json"
        for line in (study, solve, f"info {SPARSE} --json", "instances list G1 --json"):
            found[f"json of {line.split()[0]}"] = keys(json.loads(command(line)))
    return found


if __name__ == "__main__":
    print(json.dumps(surface(), sort_keys=True))
