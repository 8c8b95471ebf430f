"""`gpublas instances`: list, generate and fetch benchmarks."""

import fnmatch
import sys
from dataclasses import asdict
from typing import Annotated

import typer
from typer import Argument, Option

import gpublas_instances
from gpublas import InputError
from gpublas.storage.files import check_writable, write_atomically
from gpublas_cli.documents import JsonFlag, to_json
from gpublas_cli.groups import add_command, new_app
from gpublas_cli.output import terminal
from gpublas_cli.output.records import posed
from gpublas_cli.status import Status
from gpublas_instances import Instance
from gpublas_instances.cache import cached_path
from gpublas_instances.catalogue import named
from gpublas_instances.generators import GENERATORS
from gpublas_instances.gset import to_gset
from gpublas_instances.specs import usage


def list_instances(
    pattern: Annotated[
        str,
        Argument(metavar="[PATTERN]", help="A name such as 'G2*', a collection or a problem."),
    ] = "*",
    json: JsonFlag = False,
) -> None:
    """List the public benchmarks and their records."""
    chosen = [known for known in gpublas_instances.instances().values() if _matches(known, pattern)]
    if not chosen:
        raise InputError(f"no instance, collection or problem matches {pattern!r}")
    if json:
        entries = [asdict(known) | {"fetched": cached_path(known).is_file()} for known in chosen]
        terminal.show(to_json({"instances": entries}))
        return
    rows = [("Name", "Collection", "File", "Problem", "Record", "Source")]
    rows += [
        (
            known.name,
            known.collection,
            _file(known),
            posed(r),
            f"{r.value}{'*' * r.proven}",
            r.source,
        )
        for known in chosen
        for r in known.records
    ]
    terminal.show_table(rows)
    terminal.show("\n* proven optimal")


def _matches(known: Instance, pattern: str) -> bool:
    words = [known.name, known.collection, *(record.problem for record in known.records)]
    return any(fnmatch.fnmatchcase(word.lower(), pattern.lower()) for word in words)


def _file(known: Instance) -> str:
    if cached_path(known).is_file():
        return "fetched"
    return "online" if known.url else "-"


def generate(
    spec: Annotated[str, Argument(metavar="SPEC", help="Such as torus:50x40,weights=pm1,seed=7.")],
    output: Annotated[
        str, Option("--output", "-o", metavar="FILE", help="Where to write; - is stdout.")
    ] = "-",
) -> None:
    if output != "-":
        check_writable(output)
    graph, optima = gpublas_instances.generate(spec)
    if output == "-":
        sys.stdout.buffer.write(to_gset(graph))
        sys.stdout.buffer.flush()
    else:
        write_atomically(output, to_gset(graph))
    terminal.tell_notes(f"the {problem} optimum is {value}" for problem, value in optima.items())


# \b keeps Typer from rewrapping a paragraph.
generate.__doc__ = "Write a generated graph in the Gset format." + "".join(
    f"\n\n\b\n{usage(family)}\n  {(function.__doc__ or '').partition(chr(10))[0]}"
    for family, function in GENERATORS.items()
)


def fetch(
    names: Annotated[list[str], Argument(metavar="NAME...", help="Catalogue names, such as G22.")],
    mirror: Annotated[
        str | None,
        Option(metavar="URL", help="A folder to download from.  [default: $GPUBLAS_MIRROR]"),
    ] = None,
) -> None:
    """Download benchmarks into the cache, and print their paths."""
    failed = False
    for known in [named(name) for name in names]:
        try:
            terminal.show(str(gpublas_instances.fetch(known.name, mirror=mirror)))
        except InputError as error:
            terminal.tell(f"Error: {error}")
            failed = True
            continue
        if not known.digest:
            terminal.tell_notes([f"the catalogue has no digest to check {known.name} against"])
    if failed:
        raise typer.Exit(Status.BAD_INPUT)


app = new_app("List, generate and fetch benchmark instances.", "instances")
add_command(app, "list", list_instances)
add_command(app, "generate", generate)
add_command(app, "fetch", fetch)
