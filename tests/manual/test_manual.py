"""Runs the commands and the code of the README and the manual, as a reader would.

docs/how-to/development.md says how each kind of block is treated.
"""

import os
import re
import subprocess

import pytest
from pages import ROOT, blocks_of

import unweave

PAGES = [
    page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))] if blocks_of(page)
]

# Open MPI must be allowed more processes than cores, and to run as root in a container.
MPI = {
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
}


def words(text):
    return " ".join(text.split())


def without_numbers(line):
    return re.sub(r"#(, #)+", "#", re.sub(r"\d[\d.e+-]*", "#", words(line)))


def shell(commands):
    run = subprocess.run(
        ["bash", "-eo", "pipefail", "-c", commands],
        env=os.environ | MPI,
        text=True,
        capture_output=True,
        timeout=900,
    )
    assert run.returncode == 0, f"{commands}\n{run.stdout}\n{run.stderr}"
    return run.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_blocks_of_a_page_work_in_turn(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name in ("run", "build", "examples"):
        (tmp_path / name).symlink_to(ROOT / name)
    variables = {}
    output = ""
    for block in blocks_of(page):
        if block.name is not None:
            (tmp_path / block.name).parent.mkdir(exist_ok=True)
            (tmp_path / block.name).write_text(block.text)
        if block.source is not None:
            assert words(block.text) in words((ROOT / block.source).read_text()), block.text
        elif block.language == "sh":
            output = shell(block.text)
        elif block.language == "python":
            exec(block.text, variables)
            output = capsys.readouterr().out
        elif block.language == "toml":
            unweave.Recipe.from_toml(block.text)
        elif block.language == "text":
            printed = {without_numbers(line) for line in output.splitlines()}
            assert {without_numbers(line) for line in block.text.splitlines()} <= printed, output
        else:
            # A block with no language is a diagram, or the options of another program.
            assert block.name is not None or not block.language, f"nothing tests\n{block.text}"


def benchmark_commands():
    """Those in running text, but for the ones with a placeholder in capitals."""
    text = " ".join(words(page.read_text()) for page in ROOT.glob("docs/**/*.md"))
    return sorted({c for c in re.findall(r"`(\./run bench[^`]*)`", text) if c.islower()})


@pytest.mark.parametrize("command", benchmark_commands())
def test_a_benchmark_runs_in_its_quick_form(command, monkeypatch):
    monkeypatch.chdir(ROOT)
    # SPE10's data fit no small grid, and each process of a peer is slow to start.
    quick = re.sub(r" (--perm )?spe_perm\.dat", "", command) + " --quick"
    if " peers " in quick:
        quick += " --only mandel,usual --repeats 1"
    assert re.search(r"\d", shell(quick))


def test_the_links_of_the_readme_lead_to_files():
    """The site checks those of the manual."""
    targets = re.findall(r"\]\(([^)#]+)", (ROOT / "README.md").read_text())
    assert targets and [target for target in targets if not (ROOT / target).exists()] == []
