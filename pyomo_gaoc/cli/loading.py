"""Load the model from a Python, MPS or LP file."""

import inspect
import runpy
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pyomo.common.collections import Bunch
from pyomo.core.base.PyomoModel import Model

from ..formats.reader import read_mibs
from ..modeling.errors import ModelError
from ..options import OptionError
from .arguments import Request

PYOMO_BUILDER = "pyomo_create_model"
PYOMO_ARGUMENTS = 2  # Pyomo's own options and the model's, for a builder that takes them
BUILDERS = ("build_model", PYOMO_BUILDER)


def load(request: Request) -> Any:
    path = request.file
    if path.suffix.lower() != ".py":
        return read_mibs(path, request.aux, request.relax_follower)
    if request.aux or request.relax_follower:
        raise OptionError(
            "An aux file and --relax-follower are for MPS files and LP files, not for Python files."
        )
    path.open().close()  # so that a missing file is not blamed on its contents
    sys.path.insert(0, str(path.resolve().parent))  # as `python FILE` does
    sys.argv = [str(path)]
    with _blaming(path):
        names = runpy.run_path(str(path), run_name="gaoc_model")
    return _find_model(path, names)


def _find_model(path: Path, names: dict[str, Any]) -> Any:
    models = {id(each): name for name, each in names.items() if isinstance(each, Model)}
    concrete = [name for name in models.values() if names[name].is_constructed()]
    if len(concrete) == 1:
        return names[concrete[0]]
    for name in BUILDERS:
        if callable(names.get(name)):
            return _build(path, name, names[name])
    if concrete:
        raise ModelError(
            f"{path} defines several models: {', '.join(concrete)}. "
            "Add a function build_model() that returns the one to solve."
        )
    raise ModelError(
        f"{path} defines {'only an abstract' if models else 'no'} model. Assign a ConcreteModel, "
        "or what create_instance() returns, to a name at the top level, outside "
        "`if __name__ == '__main__'`; or add a function build_model() that returns it."
    )


def _build(path: Path, name: str, builder: Any) -> Any:
    count = 0
    if name == PYOMO_BUILDER:
        count = min(len(inspect.signature(builder).parameters), PYOMO_ARGUMENTS)
    with _blaming(path):
        model = builder(*(Bunch() for _ in range(count)))
    if not isinstance(model, Model):
        raise ModelError(f"{path}: {name}() must return a model, not {model!r:.40}.")
    return model


@contextmanager
def _blaming(script: Path) -> Iterator[None]:
    """Report whatever the user's code raises by its last line in their script."""
    try:
        yield
    except BrokenPipeError:
        raise
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [each.lineno for each in frames if each.filename == str(script)]
        cause = str(error)
        if isinstance(error, SyntaxError) and error.filename == str(script):
            lines = [error.lineno]
            cause = error.msg
        where = f"{script}, line {lines[-1]}" if lines else script
        raise ModelError(f"{where}: {type(error).__name__}: {cause}") from None
