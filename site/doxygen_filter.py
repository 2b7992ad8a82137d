"""Prints a public header as Doxygen should read it.

The comment that opens a header becomes the description of the file. The comments of the C headers,
which are plain C, become documentation too. Formulas and examples are indented by two spaces in
the headers, and need more for Markdown.
"""

import re
import sys
from pathlib import Path


def documented_c(text: str) -> str:
    text = re.sub(r"(?m)^/\* (?!NOLINT)", "/** ", text)
    text = re.sub(r"(?m)(?<=\S)( +)/\* ", r"\1/**< ", text)
    return text.replace("/** ", "/** @file\n * ", 1)


def documented_cpp(text: str) -> str:
    opening, pragma, rest = text.partition("#pragma once")
    opening = "/// @file\n" + re.sub(r"(?m)^//", "///", opening)
    return opening + pragma + rest


def as_markdown(text: str) -> str:
    text = re.sub(r"(?m)^(\s*///| \*)   ", r"\1       ", text)
    return re.sub(r"(?m)^(/// .*)$", lambda line: re.sub(r"<(unweave/\S+)>", r"\1", line[0]), text)


if __name__ == "__main__":
    header = Path(sys.argv[1])
    documented = documented_c if header.suffix == ".h" else documented_cpp
    sys.stdout.write(as_markdown(documented(header.read_text())))
