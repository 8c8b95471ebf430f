"""From a study file and the flags to the rows that are to be run."""

import glob
import itertools
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields
from functools import partial
from pathlib import Path
from typing import Any

from gpublas import InputError
from gpublas.readers.text.decoding import read_text
from gpublas.readers.text.source import naming
from gpublas.studies.case import SETTINGS, Case, layered, numbered, refuse_unknown
from gpublas.studies.names import SUFFIXES, short_name
from gpublas_cli.groups import parameters_of
from gpublas_cli.output.terminal import tell_notes
from gpublas_cli.problems import PROBLEMS
from gpublas_cli.source import Source
from gpublas_cli.studies.loading import Loader
from gpublas_instances.specs import is_spec

READING = tuple(option.name for option in fields(Source)[1:])

Table = dict[str, Any]


def read_protocol(file: str) -> Table:
    """The contents of a study file."""
    import tomllib

    notes: list[str] = []
    with naming(file):
        try:
            protocol = tomllib.loads(read_text(file, notes))
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"it is not valid TOML: {error}") from None
    tell_notes(notes)
    return protocol


@dataclass
class Expansion:
    """Settings are layered: the file's top level, the instance's, the variant's, the flags."""

    flags: Table
    home: Path
    """The folder that the protocol's paths start from."""
    data: Sequence[str] = ()
    """Folders in which an instance may be found by its name."""
    loader: Loader = field(default_factory=Loader)

    def cases(self, protocol: Table) -> list[Case]:
        """Every instance under every variant."""
        common = _respelt(protocol)
        problem, entries = common.pop("problem", None), _listed(common.pop("instances", []))
        variants = _variants(common.pop("variants", {})) or {"": {}}
        if not isinstance(problem, str) or problem not in PROBLEMS:
            raise InputError(f"the problem must be one of {', '.join(PROBLEMS)}, not {problem!r}")
        if not entries:
            raise InputError("a study needs some instances")
        known = [*SETTINGS, *_option_names(problem), *READING]
        refuse_unknown([*common, *self.flags], known)

        cases: list[Case] = []
        for entry in entries:
            own = _respelt(entry) if isinstance(entry, dict) else {"instance": entry}
            refuse_unknown(own, ["instance", "name", "variants", *known])
            changes = _variants(own.pop("variants", {}))
            refuse_unknown(changes, variants)
            changed = {key: layered(variants[key], changes.get(key, {})) for key in variants}
            name, shared = own.pop("name", None), [common, own]
            for instance in self._instances(own.pop("instance", None)):
                label = str(name or (instance if is_spec(instance) else short_name(instance)))
                cases += self._cases_of(problem, instance, label, shared, changed)
        counts = Counter((case.instance, case.variant) for case in cases)
        (label, variant), count = counts.most_common(1)[0]
        if count > 1:
            raise InputError(
                f"{count} rows are called {label}, {variant}; drop the repeats, or in a study "
                'file tell them apart with {instance = "...", name = "..."}'
            )
        return numbered(cases)

    def _instances(self, given: Any) -> Iterator[str]:
        for name in _listed(given) or [None]:
            if not isinstance(name, str):
                raise InputError(f'an instance is a name or {{instance = "..."}}, not {name!r}')
            path = self.home / os.path.expanduser(name)
            copies = (Path(folder, name + end) for folder in self.data for end in SUFFIXES)
            found = next((file for file in (path, *copies) if os.path.isfile(file)), None)
            matches = glob.glob(os.path.expanduser(name), root_dir=self.home)
            if found or not matches or os.path.isdir(path):
                yield str(found or name)
            else:
                yield from (str(self.home / match) for match in sorted(matches))

    def _cases_of(
        self, problem: str, instance: str, label: str, shared: list[Table], variants: Table
    ) -> Iterator[Case]:
        posing = layered(*shared, self.flags)
        reading = {key: posing[key] for key in READING if key in posing}
        for key, value in reading.items():
            if not isinstance(value, bool if key == "header" else str):
                raise InputError(f"{key} must be {'true or false' if key == 'header' else 'text'}")
        for parameter in parameters_of(PROBLEMS[problem])[1:]:
            if parameter.default is parameter.empty and parameter.name not in posing:
                raise InputError(f"{problem} needs the setting {parameter.name}")
        for options in _sweep({k: posing[k] for k in _option_names(problem) if k in posing}):
            located = {key: self._located(key, value) for key, value in options.items()}
            load = partial(self.loader.pose, problem, instance, reading, located)
            shown = {k: short_name(v) if _is_path(k, v) else v for k, v in options.items()}
            for variant, own in variants.items():
                for called, choices in self._variations(variant, layered(*shared, own, self.flags)):
                    yield Case(problem, _spelt(label, shown), called, choices, load)

    def _variations(self, variant: str, merged: Table) -> Iterator[tuple[str, Table]]:
        choices = {key: value for key, value in merged.items() if key in SETTINGS}
        strategies = _sweep({"strategy": merged.get("strategy", "tuned")})
        swept = [name for name, value in merged["param"].items() if isinstance(value, list)]
        for chosen, param in itertools.product(strategies, _sweep(merged["param"])):
            named = variant and len(strategies) == 1
            name = variant if named else f"{variant} {chosen['strategy']}".strip()
            yield (
                _spelt(name, {key: param[key] for key in swept}),
                choices | chosen | {"param": param},
            )

    def _located(self, key: str, value: Any) -> Any:
        if _is_path(key, value) and key not in self.flags and os.path.isfile(self.home / value):
            return str(self.home / value)
        return value


def _variants(given: Any) -> dict[str, Table]:
    if not isinstance(given, dict) or not all(isinstance(own, dict) for own in given.values()):
        raise InputError("each variant is a table of settings, such as [variants.NAME]")
    variants = {name: _respelt(own) for name, own in given.items()}
    for own in variants.values():
        refuse_unknown(own, SETTINGS)
    return variants


def _respelt(table: Table) -> Table:
    """A key may be spelt as its flag is."""
    return {key.replace("-", "_"): value for key, value in table.items()}


def _is_path(key: str, value: Any) -> bool:
    return key == "vertex_weights" and isinstance(value, str)


def _option_names(problem: str) -> list[str]:
    return [parameter.name for parameter in parameters_of(PROBLEMS[problem])[1:]]


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _sweep(table: Table) -> list[Table]:
    """Every combination of the values that are lists."""
    for key, value in table.items():
        if value == [] or any(isinstance(one, list | dict) for one in _listed(value)):
            raise InputError(f"{key} must be a value or a list of values, not {value!r}")
    combinations = itertools.product(*map(_listed, table.values()))
    return [dict(zip(table, values, strict=True)) for values in combinations]


def _spelt(name: str, values: Table) -> str:
    return " ".join(
        [name, *(key if value is True else f"{key}={value}" for key, value in values.items())]
    )
