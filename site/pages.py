"""The blocks of code in the manual's pages."""

import re
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


@dataclass(frozen=True)
class Block:
    language: str
    text: str
    source: str | None
    """The file that it is an excerpt of."""
    name: str | None
    """The file that the reader is to save it as."""


def blocks_of(page: Path) -> list[Block]:
    pattern = r"^(?:<!-- (?:from (\S+)|file (\S+)) -->\n)?```(\w*)\n(.*?)^```$"
    return [
        Block(language=found[3], text=found[4], source=found[1], name=found[2])
        for found in re.finditer(pattern, page.read_text(), re.MULTILINE | re.DOTALL)
    ]
