"""The manual's code runs, its links lead somewhere, and its options are the declared ones."""

import os
import re
import shutil
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pytest

from pyomo_gaoc.options import Options
from pyomo_gaoc.run.table import PAPER, TABLE

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```$", page.read_text(encoding="utf-8"), re.M | re.S)


def as_python(language, code):
    if language == "sh":
        return f"import subprocess; subprocess.run(['sh', '-ec', {code!r}], check=True)"
    return code if language == "python" else ""


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p)], ids=lambda page: page.stem)
def test_the_code_blocks_run(page, tmp_path):
    # .ci/run runs the README's bash blocks, which install the package and start these tests.
    allowed = {"python", "sh", "text"} | ({"bash"} if page.name == "README.md" else set())
    assert {language for language, _ in blocks(page)} <= allowed
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    script = "\n".join(as_python(*block) for block in blocks(page))
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "MPLBACKEND": "Agg"}
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    if page.parent.name == "tutorials":  # their text blocks are what the code prints
        assert done.stdout == "".join(code for language, code in blocks(page) if language == "text")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_the_links_lead_somewhere():
    for page in PAGES:
        for link in re.findall(r"\]\((?!http)([^)]+)\)", page.read_text(encoding="utf-8")):
            file, _, anchor = link.partition("#")
            target = page.parent / file if file else page
            assert target.exists(), f"{page.name}: {link}"
            assert not anchor or anchor in anchors(target), f"{page.name}: {link}"


def options_table():
    return "".join(
        f"| `{each.name}` | {'' if each.default is None else f'`{each.default!r}`'} "
        f"| {each.metadata['help']} |\n"
        for each in fields(Options)
    )


def test_the_options_table_is_the_declared_one():
    assert options_table() in (ROOT / "docs" / "options.md").read_text(encoding="utf-8")


def test_each_name_in_the_log_is_explained():
    page = " ".join((ROOT / "docs" / "how-it-works.md").read_text(encoding="utf-8").lower().split())
    names = {entry.name for entry in (*TABLE.entries(), PAPER)}
    assert not {name for name in names if name.lower() not in page}
