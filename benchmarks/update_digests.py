"""Fill in the catalogue's digests from a folder of benchmark files.

    python benchmarks/update_digests.py DATA_FOLDER

This is the one place where a file's name says which instance it holds, so use trusted copies.
A digest that is already there is never changed: a file that contradicts it is reported.
"""

import argparse
import csv
import io
import sys
from pathlib import Path

import numpy as np

import gpublas
from gpublas.storage.files import write_atomically
from gpublas_instances import Instance, instances
from gpublas_instances.catalogue import DATA, digest_of, read_as, read_table
from gpublas_instances.generators import numbered

PACKING_SUFFIXES = (".xz", ".gz", ".bz2", ".b")
DIMACS_SUFFIXES = (".clq", ".col", ".mis")
COMPLEMENTED_COLLECTIONS = ("dimacs", "bhoslib")


def instance_in(path: Path) -> Instance | None:
    name = path.name
    for suffix in PACKING_SUFFIXES + DIMACS_SUFFIXES:
        name = name.removesuffix(suffix)
    return instances().get(name)


def complement(graph: gpublas.Graph) -> gpublas.Graph:
    absent = np.triu(np.ones((graph.vertices,) * 2, bool), 1)
    absent[graph.tails, graph.heads] = False
    return numbered(graph.vertices, *np.nonzero(absent))


def digests(instance: Instance, path: Path) -> dict[str, str]:
    graph = read_as(instance, path)
    if instance.collection not in COMPLEMENTED_COLLECTIONS:
        return {"digest": digest_of(graph)}
    if graph.vertex_weights is not None:
        raise gpublas.InputError("it is a copy with vertex weights")
    pair = [digest_of(graph), digest_of(complement(graph))]
    if ".mis" in path.suffixes:
        pair.reverse()
    return dict(zip(("digest", "complement_digest"), pair, strict=True))


def save(rows: list[dict[str, str]]) -> None:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    write_atomically(DATA / "instances.csv", text.getvalue().encode())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    rows = {row["name"]: row for row in read_table("instances")}
    conflicts = 0
    for path in sorted(parser.parse_args().folder.rglob("*")):
        if not path.is_file() or not (instance := instance_in(path)):
            continue
        try:
            found = digests(instance, path)
        except gpublas.InputError as error:
            print(f"skipped {path}: {error}")
            continue
        row = rows[instance.name]
        if any(row[column] not in ("", digest) for column, digest in found.items()):
            print(f"CONFLICT: {path} is not the catalogue's {instance.name}")
            conflicts += 1
        else:
            row.update(found)
    save(list(rows.values()))
    print(f"{sum(bool(row['digest']) for row in rows.values())} of {len(rows)} have a digest")
    return 1 if conflicts else 0


if __name__ == "__main__":
    sys.exit(main())
