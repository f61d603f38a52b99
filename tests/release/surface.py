"""The public surface as lines of text, each a fact that a user's program may rely on.

A release keeps its lines in `tests/fixtures/surface-VERSION`. Later code may add lines, but never
lose one. To pin a new release: `python -m tests.release.surface tests/fixtures/surface-VERSION`.
"""

import inspect
import json
import re
import subprocess
import sys
import tempfile
from enum import Enum
from pathlib import Path

import numpy as np
import typer

import ecogmon
from ecogmon.cli import app
from streamer.simulator.patient import PlantedPatient
from streamer.simulator.planted import Grid
from tests.support import names

CONTACT = re.compile(r"G\d+")


def python_facts():
    for name in ecogmon.__all__:
        exported = getattr(ecogmon, name)
        yield name
        if inspect.isfunction(exported):
            yield from _signature_facts(name, exported)
    yield f"InputError is a ValueError: {issubclass(ecogmon.InputError, ValueError)}"
    for public_class in (ecogmon.Case, ecogmon.Engine):
        for name, member in vars(public_class).items():
            full_name = f"{public_class.__name__}.{name}"
            if name.startswith("_") and name not in ("__init__", "__enter__", "__exit__"):
                continue
            if isinstance(member, property):
                yield f"{full_name} is a property"
            elif name == "__exit__":
                yield full_name
            else:
                yield from _signature_facts(full_name, member)


def _signature_facts(name, function):
    parameters = list(inspect.signature(function).parameters.values())
    yield f"{name} requires {[p.name for p in parameters if p.default is p.empty]}"
    for position, parameter in enumerate(parameters):
        yield f"{name} takes {parameter.name} by name"
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            yield f"{name} takes {parameter.name} in position {position}"
        if parameter.default is not parameter.empty:
            yield f"{name} has {parameter.name}={parameter.default!r}"


def command_facts(command=None, name="ecogmon"):
    command = command or typer.main.get_command(app)
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    options = [p for p in command.params if p.param_type_name == "option"]
    required = [option.opts[0] for option in options if option.required]
    yield f"{name} requires {sum(a.required for a in arguments)} arguments and {required}"
    for position, argument in enumerate(arguments):
        yield f"{name} argument {position} takes {'many' if argument.nargs < 0 else 'one'}"
    for option in options:
        default = option.default.value if isinstance(option.default, Enum) else option.default
        for flag in (*option.opts, *option.secondary_opts):
            yield f"{name} {flag} is {'a switch' if option.is_flag else 'given a value'}"
        yield f"{name} {option.opts[0]} defaults to {default}"
        if option.multiple:
            yield f"{name} {option.opts[0]} can be repeated"
        if isinstance(option.default, Enum):
            for choice in type(option.default):
                yield f"{name} {option.opts[0]} can be {choice.value}"
    for child_name, child in getattr(command, "commands", {}).items():
        yield from command_facts(child, f"{name} {child_name}")


def settings_facts():
    for section, values in ecogmon.load_settings().model_dump(mode="json").items():
        if not isinstance(values, dict):
            yield f"{section} = {values}"
            continue
        for key, default in values.items():
            yield f"{section}.{key} = {json.dumps(default)}"


def result_facts(folder):
    """Describe a simulated case that has a gap, an artifact, a note, a label and every marker."""
    case = _full_case(folder)
    yield from key_facts("summary.json", case.summary)
    yield from key_facts("case.json", json.loads((folder / "case.json").read_text()))
    header = json.loads((folder / "recording-01/header.json").read_text())
    yield from key_facts("header.json", header)
    for journal in ("marks.jsonl", "recording-01/segments.jsonl"):
        for line in (folder / journal).read_text().splitlines():
            yield from key_facts(journal, json.loads(line))
    for marker, file in case.summary["stages"][0]["files"].items():
        yield f"file {file}"
        if marker != "events":
            for name, array in case.maps(marker).items():
                yield f"{file} has {name}, of kind {array.dtype.kind} in {array.ndim} dimensions"
    for position, column in enumerate(case.events()[0]):
        yield f"events column {position} is {column}"
    for event in case.events("pre") + case.events("post"):
        yield f"events can be {event['trial_type']}"
    answers = _run("whatif", folder, "--resect", "G7,G8", "--json")
    yield from key_facts("whatif", json.loads(answers))


def key_facts(path, value):
    """Yield the path of every key under a JSON value, and the type of every value that is known."""
    if isinstance(value, dict):
        for key, inner in value.items():
            inner_path = f"{path}.{CONTACT.sub('CONTACT', key)}"
            yield inner_path
            yield from key_facts(inner_path, inner)
    elif isinstance(value, list):
        for inner in value:
            yield from key_facts(f"{path}[]", inner)
    elif value is not None:
        kind = {bool: "a switch", str: "text"}.get(type(value), "a number")
        yield f"{path} is {kind}"


def _full_case(folder):
    patient = PlantedPatient(seed=3, rate_hz=2000, grid=Grid(4, 5))
    before = patient.generate(40_000)
    patient.resect(patient.focus[:2])
    after = patient.generate(40_000)
    after[:, 19] = 0.0
    after[20_000:22_000, :19] += np.random.default_rng(0).normal(0, 3000, (2000, 19))
    overrides = {"features.enabled": True, "compare.min_clean_s": 10, "preprocess.line_hz": 50}
    settings = ecogmon.load_settings(None, overrides)
    with ecogmon.Engine(2000, names(20), settings=settings, out=folder) as engine:
        engine.start_stage("pre")
        engine.push(before)
        engine.start_stage("post")
        engine.push(after, first_sample=41_000)
    _run("mark", folder, "onset", "G7")
    _run("mark", folder, "note", "Simulated")
    return ecogmon.open_case(folder)


def _run(*arguments):
    command = [sys.executable, "-m", "ecogmon", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def main(target):
    target.mkdir()
    with tempfile.TemporaryDirectory() as scratch:
        surface = {
            "python": python_facts(),
            "commands": command_facts(),
            "settings": settings_facts(),
            "results": result_facts(Path(scratch, "case")),
        }
        for part, facts in surface.items():
            lines = "".join(f"{fact}\n" for fact in sorted(set(facts)))
            (target / f"{part}.txt").write_text(lines, "utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
