"""The manual's commands and examples, run page by page as a reader would in an empty folder."""

import re
import shlex
import shutil
import subprocess
import sys
import textwrap

import pytest

from bristle.formats.tire_file import load_tire, save_tire
from docs_support import ROOT, TUTORIALS, check_arguments

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# These never end, or need other nodes, a device, a cluster or someone else's log. Only their
# arguments are checked.
NOT_RUN = re.compile(
    r" external| --(network|profile)|^bristle (chassis|wheel|hil) | --scheduler|drive\.log|\bview\b"
)
BRISTLE = f"{shlex.quote(sys.executable)} -m bristle "


def prose(text):
    return re.sub(r"^```.*?^```", "", text, flags=re.M | re.S)


def blocks(page):
    text = page.read_text(encoding="utf-8")
    yield from re.findall(r"^```(\w*)\n(.*?)^```", text, re.M | re.S)
    for indented in re.findall(r"\n\n((?:    \S.*\n)+)", prose(text)):
        yield "sh", textwrap.dedent(indented)


def steps(page):
    """Each file to write, script to run and command line of a page."""
    for language, body in blocks(page):
        if language == "python":
            yield "python", body
        elif language == "yaml" and re.match(r"# \S+\.yaml\n", body):
            yield "file", body
        else:
            for line in body.replace("\\\n", " ").splitlines():
                if re.match(r"(\$ )?(bristle|printf) ", line):
                    yield "command", line.removeprefix("$ ")


@pytest.mark.timeout(600)
@pytest.mark.parametrize("page", [p for p in PAGES if any(steps(p))], ids=lambda page: page.name)
def test_a_pages_examples_run(page, tmp_path, cli):
    text = page.read_text(encoding="utf-8")
    if "my_tire.tir" in text:  # what the reader is taken to have
        save_tire(load_tire("magic_formula"), tmp_path / "my_tire.tir")
    if "robot.urdf" in text:
        shutil.copy(ROOT / "examples/ros2_control/diff_drive.urdf", tmp_path / "robot.urdf")
    if "drive.mcap" in text:
        assert cli("run", "step_steer", "--out", tmp_path / "drive.mcap").status == 0
    for number, (kind, body) in enumerate(steps(page)):
        if kind == "file":
            (tmp_path / body.split()[1]).write_text(body, encoding="utf-8")
            continue
        if kind == "command" and NOT_RUN.search(body):
            check_arguments(body)
            continue
        line = re.sub("^bristle ", BRISTLE, body)
        if kind == "python":
            (tmp_path / f"example_{number}.py").write_text(body, encoding="utf-8")
            line = f"{shlex.quote(sys.executable)} example_{number}.py"
        done = subprocess.run(line, shell=True, cwd=tmp_path, capture_output=True, check=False)
        differs = body.startswith("bristle diff")  # the page shows a comparison that fails
        assert done.returncode == int(differs), f"{body}\n{done.stderr.decode()}"


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page.read_text(encoding="utf-8")), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [*PAGES, *TUTORIALS], ids=lambda page: page.name)
def test_a_pages_links_and_paths_exist(page):
    text = page.read_text(encoding="utf-8")
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), f"{target}#{anchor}"
    for path in re.findall(
        r"[ `]((?:test|config|examples|docs|launch|benchmarks)/[\w/.]*\w)", text
    ):
        assert (ROOT / path).exists(), path
