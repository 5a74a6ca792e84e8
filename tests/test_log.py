"""The progress table on a terminal: what stays on the screen."""

import io
import os

import pytest

from pyomo_gaoc.backends.compiled.loading import wait_for_kernels
from pyomo_gaoc.report.history import HistoryRecord
from pyomo_gaoc.report.log import open_log
from tests.models import reference, solve

MESSAGE = "A verified point, not proved optimal, since the run was interrupted."


class Terminal(io.TextIOBase):
    """It wraps long lines, and a carriage return goes only to the start of the last."""

    def __init__(self, width):
        self.width = width
        self.lines = [""]
        self.column = 0

    def isatty(self):
        return True

    def fileno(self):
        return 1

    def write(self, text):
        for character in text:
            if character == "\n" or (self.column == self.width and character != "\r"):
                self.lines.append("")
                self.column = 0
            if character in "\r\n":
                self.column = 0
                continue
            line = self.lines[-1]
            self.lines[-1] = line[: self.column] + character + line[self.column + 1 :]
            self.column += 1

    def screen(self):
        return [line.rstrip() for line in self.lines]


@pytest.fixture(params=[35, 50, 70, 80])
def terminal(request, monkeypatch):
    monkeypatch.setattr(os, "get_terminal_size", lambda _: os.terminal_size((request.param, 24)))
    return Terminal(request.param)


def record(time, objective):
    return HistoryRecord(
        time=time, evaluations=10**6, nodes=10**7, objective=objective, bound=-1e20 / 3
    )


def test_the_last_row_is_rewritten_and_ctrl_c_leaves_no_mark(terminal):
    with open_log([terminal], logfile=None) as log:
        log.open([])
        log.show(record(1.0, 9))
        log.show(record(1.1, -1e20 / 7))
        assert "-1.42857" in terminal.screen()[3]
        log.show(record(1.2, 7))
        terminal.write("^C")
        log.close(MESSAGE)
    _, header, first, last, *message = terminal.screen()
    assert len(header) == len(first) == len(last) < terminal.width
    assert dict(zip(header.split(), last.split(), strict=True))["objective"] == "7"
    assert " ".join(message).strip() == MESSAGE
    assert last.lstrip().startswith("1.20")


def test_an_exception_leaves_no_preview(terminal):
    with pytest.raises(KeyboardInterrupt), open_log([terminal], None) as log:
        log.open([])
        log.show(record(1.0, 9))
        log.show(record(1.1, 8))
        raise KeyboardInterrupt
    assert terminal.screen()[3:] == [""]


def test_the_plan_and_the_accounts_fit_the_screen(terminal):
    wait_for_kernels()
    m, _ = reference("linear", 12, 96, 48)
    solve(m, tee=terminal)
    screen = terminal.screen()
    assert max(map(len, screen)) < terminal.width
    assert "cross rows, penalty path," in " ".join(line.strip() for line in screen)
    (dives,) = (line.split() for line in screen if line.startswith("  dives "))
    assert float(dives[1].rstrip("%")) > 0
