"""Draws the figures of the gallery, by running the commands on its page: ./run figures."""

import json
import re
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from pages import ROOT, blocks_of


def output_of(commands: str, folder: Path) -> str:
    shell = ["bash", "-ec", commands]
    return subprocess.run(shell, cwd=folder, text=True, stdout=subprocess.PIPE, check=True).stdout


def own_blocks(explanation: str) -> dict[str, list[bool]]:
    """The table of `explain`: for each field, whether the system has each block of its row."""
    rows = re.findall(r"^  (\S+) +\d+ +([x+~. ]+)$", explanation, re.MULTILINE)
    return {name: [mark == "x" for mark in marks.split()] for name, marks in rows}


def draw_graph(axes: Axes, blocks: dict[str, list[bool]], order: list[str]) -> None:
    angles = np.pi + 2 * np.pi * np.arange(len(order)) / -len(order)
    radius = 1 if len(order) > 1 else 0
    place = {
        name: (radius * np.cos(a), radius * np.sin(a))
        for name, a in zip(order, angles, strict=True)
    }
    arrow = {"arrowstyle": "->", "shrinkA": 15, "shrinkB": 15, "connectionstyle": "arc3,rad=0.12"}
    for number, name in enumerate(order):
        colour = f"C{number}"
        x, y = place[name]
        present = dict(zip(blocks, blocks[name], strict=True))
        for other in order:
            if other != name and present[other]:
                axes.annotate("", place[other], (x, y), arrowprops=arrow)
        axes.plot(x, y, "o", ms=25, mew=2, color=colour, mfc=colour if present[name] else "white")
        ink = "white" if present[name] else colour
        axes.text(x, y, str(number + 1), ha="center", va="center", color=ink)
        axes.text(x, y + (0.36 if y > -0.1 else -0.4), name, ha="center", va="center")
    axes.set(xlim=(-1.5, 1.5), ylim=(-1.5, 1.5), aspect="equal")
    axes.set_axis_off()


def draw_convergence(axes: Axes, report: dict[str, Any]) -> None:
    histories = {field["name"]: field["history"] for field in report["fields"]}
    for name in report["order"]:
        axes.semilogy(histories[name], label=name)
    axes.set(xlabel="Iteration", ylabel="Relative residual", ylim=(1e-11, 3))
    axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, loc="upper right")


def draw(commands: str, folder: Path, name: str) -> None:
    start = commands.index("./run solve")
    solve = commands[start:].strip()
    output_of(commands[:start], folder)
    report = json.loads(output_of(f"{solve} --threads 1 --json --report page.html", folder))
    # A recipe of one stage for each field shows the blocks of fields that the gallery's merges.
    explain = re.sub(
        r"--recipe \S+", "--recipe explicit-static", solve.replace("solve", "explain", 1)
    )
    figure, (left, right) = plt.subplots(1, 2, figsize=(7.5, 2.8), width_ratios=(2, 3))
    draw_graph(left, own_blocks(output_of(explain, folder)), report["order"])
    draw_convergence(right, report)
    figure.tight_layout()
    figure.savefig(ROOT / f"docs/figures/{name}.svg", metadata={"Date": None, "Creator": None})
    print(f"{name}: {report['rows']} rows, {report['iterations']} iterations")


def main() -> None:
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "unweave"})
    blocks = blocks_of(ROOT / "docs/start/gallery.md")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "run").symlink_to(ROOT / "run")
        for recipe, commands in zip(blocks[::2], blocks[1::2], strict=True):
            file = folder / str(recipe.name)
            file.write_text(recipe.text)
            draw(commands.text, folder, file.stem)


if __name__ == "__main__":
    main()
