"""Lists every name that a program may rely on. To freeze a release, in its checkout:

python tests/releases/surface.py > tests/releases/vX_Y/surface.txt
"""

import inspect

from typer.main import get_command

import prcd
from prcd.cli import app
from prcd.data.reading.options import ReadOptions
from prcd.parameters import parameters_of
from prcd.pipeline.config.schema import Config, Experiment, Limits, Tuning


def surface():
    """A line for each function, class, method, command or config section, with its names."""
    found = {"prcd": prcd.__all__, "prcd.METHODS": list(prcd.METHODS)}
    for name in prcd.__all__:
        if inspect.isfunction(target := getattr(prcd, name)) or target is prcd.Estimate:
            found[f"prcd.{name}"] = _arguments(target)
    found["prcd.Method.fit"] = _arguments(prcd.Method.fit)
    found["reading options"] = list(parameters_of(ReadOptions))
    for name in prcd.METHODS:
        found[f"method {name}"] = list(prcd.make_method(name).get_params())
    for section in (Config, Experiment, Limits, Tuning):
        found[f"config {section.__name__}"] = list(section.model_fields)
    return found | dict(_commands("command prcd", get_command(app)))


def _arguments(function):
    """An argument that can be passed by position has that position in its name."""
    parameters = inspect.signature(function).parameters.values()
    return [
        f"{parameter.name}@{position}"
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD
        else parameter.name
        for position, parameter in enumerate(parameters)
    ]


def _commands(name, command):
    yield name, [flag for parameter in command.params for flag in parameter.opts]
    for word, part in getattr(command, "commands", {}).items():
        yield from _commands(f"{name} {word}", part)


if __name__ == "__main__":
    for owner, names in surface().items():
        print(f"{owner}: {' '.join(names)}")
