"""Run a solver's executable in Pyomo's place, so that it can be killed and its output quoted."""

import os
import re
import subprocess
from contextlib import suppress
from pathlib import Path
from typing import Any, TextIO

from pyomo.solvers.plugins.solvers.IPOPT import IPOPT

from ...backends.ipopt import IPOPT_OPTIONS
from ...numerics.effort import Effort

SECONDS_BETWEEN_LOOKS = 0.05  # at the clock, while an executable runs
IPOPT_DEFAULTS = {**IPOPT_OPTIONS, "print_level": 1}  # at 0, it does not say why it fails
IPOPT_VARIABLE = "ipopt_options"  # of the environment; the command line would outrank it
BANNER = re.compile(r"\*{70,}.*?\*{70,}", re.DOTALL)  # it would crowd a reason out of a quotation
# Endings in an AMPL solution file. Pyomo drops the point after the first two, but not the third.
DIVERGED_OR_BROKE_DOWN = re.compile(r"^objno 0 [35]\d\d$", re.MULTILINE)
STOPPED_AT_A_LIMIT = "objno 0 400"


def execute(solver: Any, effort: Effort, log: TextIO, command: Any) -> tuple[int, str]:
    """Run Pyomo's command, and return the exit code and the output, which also goes to the log."""
    if "script" in command:  # Pyomo must feed it to the executable
        code, output = type(solver)._execute_command(solver, command)
    elif isinstance(solver, IPOPT):
        code, output = _run(_with_defaults(command.cmd), command, effort)
        _keep_last_iterate(Path(solver._soln_file))
    else:
        code, output = _run(command.cmd, command, effort)
    if not code:  # otherwise Pyomo logs it
        log.write(BANNER.sub("", output))
    return code, output


def _with_defaults(words: list[str]) -> list[str]:
    """Put our options ahead of the user's on Ipopt's command line.

    Ipopt keeps the last value that it is given there, under any alias, and a file's above all.
    """
    first = words.index("-AMPL") + 1
    ours = [f"{name}={value}" for name, value in IPOPT_DEFAULTS.items()]
    inherited = [os.environ[IPOPT_VARIABLE]] if os.environ.get(IPOPT_VARIABLE) else []
    return [*words[:first], *ours, *inherited, *map(_quoted, words[first:])]


def _quoted(option: str) -> str:
    """Quote a value that has a space, like the path of an options file. Ipopt would split it."""
    name, _, value = option.partition("=")
    needs_quotes = " " in value and not value.startswith(('"', "'"))
    return f'{name}="{value}"' if needs_quotes else option


def _keep_last_iterate(solution: Path) -> None:
    """Have Pyomo read Ipopt's last point, as casadi does. At a kink, it is often the optimum."""
    if solution.exists():
        text = solution.read_text()
        solution.write_text(DIVERGED_OR_BROKE_DOWN.sub(STOPPED_AT_A_LIMIT, text))


def _run(words: list[str], command: Any, effort: Effort) -> tuple[int, str]:
    """Wait for the executable, but kill it at the time limit or on Ctrl-C."""
    with subprocess.Popen(
        words,
        env=command.env,
        cwd=command.cwd,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        errors="replace",
    ) as process:
        try:
            while True:
                effort.spend(0)
                with suppress(subprocess.TimeoutExpired):
                    output, _ = process.communicate(timeout=SECONDS_BETWEEN_LOOKS)
                    return process.returncode, output
        finally:
            process.kill()
