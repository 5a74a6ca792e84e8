"""Imports point one way, and each tolerance has one name."""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

from pyomo_gaoc.numerics import tolerances

PACKAGE = Path(__file__).parent.parent / "pyomo_gaoc"
BELOW_THE_SEARCH = [
    "numerics",
    "expressions",
    "problem",
    "backends",
    "reductions",
    "follower",
    "fitness",
    "plan",
    "mip",
]
MAY_IMPORT = {part: set(BELOW_THE_SEARCH[:index]) for index, part in enumerate(BELOW_THE_SEARCH)}
MAY_IMPORT["search"] = MAY_IMPORT["proof"] = set(BELOW_THE_SEARCH)
MAY_IMPORT["run"] = {*BELOW_THE_SEARCH, "search", "proof"}
MAY_IMPORT["report"] = {*BELOW_THE_SEARCH, "run"}
MAY_IMPORT["modeling"] = {*BELOW_THE_SEARCH, "run", "pyomo"}
MAY_IMPORT["formats"] = {"numerics", "expressions", "problem", "modeling", "pyomo"}
TOP_LEVEL = [
    "options",
    "preparation",
    "conclusion",
    "results",
    "solver",
    "contrib",
    "plots",
    "__init__",
    "cli",
]
for name in TOP_LEVEL:
    MAY_IMPORT[name] = {"pyomo", *MAY_IMPORT}


def imported_names(path):
    """In full, like pyomo_gaoc.problem.bilevel.Rows."""
    package = ".".join(path.relative_to(PACKAGE.parent).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def imported_parts(path):
    for name in imported_names(path):
        top, *rest = name.split(".")
        if top == "pyomo":
            yield top
        elif top == "pyomo_gaoc":
            yield rest[0] if rest and rest[0] in MAY_IMPORT else "__init__"


@pytest.mark.parametrize(
    "part", sorted({p.stem for p in PACKAGE.iterdir()} - {"__pycache__", "py"})
)
def test_a_part_imports_only_what_lies_below_it(part):
    files = list((PACKAGE / part).rglob("*.py")) or [PACKAGE / f"{part}.py"]
    assert {each for path in files for each in imported_parts(path)} - {part} <= MAY_IMPORT[part]


def test_no_modules_import_each_other():
    paths = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path
        for path in PACKAGE.rglob("*.py")
    }
    imports = {
        module: {
            name if name in paths else name.rpartition(".")[0] for name in imported_names(path)
        }
        for module, path in paths.items()
    }
    TopologicalSorter(imports).prepare()  # raises CycleError


def test_no_module_gives_the_name_of_a_tolerance_another_value():
    names = set(filter(str.isupper, vars(tolerances)))
    for path in set(PACKAGE.rglob("*.py")) - {PACKAGE / "numerics" / "tolerances.py"}:
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                assert node.id not in names, path


def test_a_linear_model_imports_no_heavy_extra():
    script = (
        "import sys; from tests.models import bard, solve; solve(bard());"
        "print({'casadi', 'numba', 'pyscipopt', 'loky', 'matplotlib.pyplot'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=PACKAGE.parent, capture_output=True)
    assert done.stdout.strip() == b"set()"
