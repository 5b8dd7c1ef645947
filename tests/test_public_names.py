"""The public surface is what public_names.txt lists. Run this file to print it."""

import argparse
import dataclasses
import enum
import importlib
import inspect
import re
from pathlib import Path

from pybinid import Health, cli

HEADER = Path(__file__).parents[1] / "csrc" / "binid.h"
MODULES = "", ".design", ".export", ".fitting", ".hil", ".logs", ".reference"


def arguments(function):
    signature = inspect.signature(function)
    plain = [
        p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"
    ]
    return str(inspect.Signature(plain))


def python_names():
    for module in (importlib.import_module("pybinid" + name) for name in MODULES):
        for name in module.__all__:
            item, path = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.isclass(item) and issubclass(item, enum.Enum):
                yield from (
                    f"{path}.{key} = {flag.value}" for key, flag in item.__members__.items()
                )
            elif inspect.ismodule(item) or (inspect.isclass(item) and issubclass(item, Exception)):
                yield path
            elif inspect.isclass(item):
                yield path + arguments(item.__init__)
                fields = (
                    {f.name for f in dataclasses.fields(item)}
                    if dataclasses.is_dataclass(item)
                    else set()
                )
                for key in (key for key in fields | set(dir(item)) if not key.startswith("_")):
                    member = getattr(item, key, None)
                    yield f"{path}.{key}" + (arguments(member) if inspect.isroutine(member) else "")
            else:
                yield path + arguments(item)


def command_names():
    for command in cli.COMMANDS:
        parser = argparse.ArgumentParser(add_help=False)
        importlib.import_module(f"pybinid.cli.{command}").configure(parser)
        yield from (f"pybinid {command} {flag}" for flag in parser._option_string_actions)


def c_names():
    code = re.sub(r"/\*.*?\*/", "", HEADER.read_text(), flags=re.DOTALL)
    names = re.findall(r"\b(?:binid|BINID)_\w+(?: = \d+)?", re.sub("#include.*", "", code))
    yield from (name for name in names if not name.endswith("_"))  # Those are private.
    for body, name in re.findall(r"typedef struct \{(.*?)\} (\w+);", code, re.DOTALL):
        yield f"{name} {{{', '.join(re.findall(r'([a-z_0-9]+)[,;]', body))}}}"


def surface():
    return sorted({*python_names(), *command_names(), *c_names()})


def test_no_public_name_comes_or_goes_unnoticed():
    assert surface() == Path(__file__).with_name("public_names.txt").read_text().splitlines()


def test_the_health_flags_agree_between_c_and_python():
    flags = re.findall(r"#define BINID_(\w+) (0x\w+)u", HEADER.read_text())
    assert {"OK": 0} | {name: int(value, 16) for name, value in flags} == dict(Health.__members__)


if __name__ == "__main__":
    print("\n".join(surface()))
