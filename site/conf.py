"""Sphinx's settings for the manual as a site: ./run docs.

The pages are plain Markdown. This adds the navigation, the API reference and the typesetting of
equations, and fetches nothing from elsewhere.
"""

import os
import re
import shutil
import subprocess
import sys
import types
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.errors import ExtensionError

ROOT = Path(__file__).resolve().parent.parent
PYTHON = ROOT / "adapters/bindings/python"
KATEX = Path(os.environ.get("UNWEAVE_KATEX", "/usr/share/javascript/katex"))

project = "unweave"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
autodoc_member_order = "bysource"
napoleon_use_ivar = True
highlight_language = "none"

html_theme = "furo"
html_title = "unweave"
html_show_copyright = False
html_copy_source = False
html_static_path = ["static", str(KATEX)]
html_css_files = ["katex.min.css"]
html_js_files = ["katex.min.js"]
# Sphinx marks the equations, and loads this in place of MathJax to have KaTeX set them.
mathjax_path = "equations.js"

CPP_REFERENCE = """
## Reference of every name

<a href="../api/index.html">The C++ and C reference</a> is generated from the installed headers.
"""

PYTHON_REFERENCE = """
## Reference of every name

```{eval-rst}
.. automodule:: unweave
   :members:
   :undoc-members:
```
"""


def navigation(index: str) -> str:
    """A table of contents for each part of the index, from the links in that part."""
    trees = []
    for part in index.split("\n## ")[1:]:
        pages = "\n".join(re.findall(r"\]\(([^)#]+)\.md\)", part))
        trees.append(f"```{{toctree}}\n:hidden:\n:caption: {part.splitlines()[0]}\n{pages}\n```\n")
    return "\n" + "\n".join(trees)


def extend_page(_: Sphinx, name: str, source: list[str]) -> None:
    if name == "index":
        source[0] += navigation(source[0])
    elif name in ("reference/cpp", "reference/c-and-fortran"):
        source[0] += CPP_REFERENCE
    elif name == "reference/python":
        source[0] += PYTHON_REFERENCE


def import_python_package(_: Sphinx) -> None:
    """Its type stubs stand in for the compiled module, so that nothing need be built."""
    core = types.ModuleType("unweave._core")
    stubs = (PYTHON / "unweave/_core.pyi").read_text()
    exec(f"from __future__ import annotations\n{stubs}\nversion = ''", vars(core))
    sys.modules[core.__name__] = core
    sys.path.insert(0, str(PYTHON))
    import unweave

    bare = [name for name in unweave.__all__ if not getattr(unweave, name).__doc__]
    if bare:
        raise ExtensionError(f"these public Python names have no docstring: {', '.join(bare)}")


def run_doxygen(app: Sphinx) -> None:
    shutil.rmtree(app.outdir / "api", ignore_errors=True)
    settings = (ROOT / "site/Doxyfile").read_text() + f'HTML_OUTPUT = "{app.outdir}/api"\n'
    run = subprocess.run(["doxygen", "-"], input=settings, cwd=ROOT, text=True, capture_output=True)
    # The members of a class need a comment only where their names leave something unsaid.
    faults = [
        line
        for line in run.stderr.splitlines()
        if not re.search(r" of (class|struct) .* is not documented", line)
    ]
    if faults or run.returncode != 0:
        raise ExtensionError("\n".join(["Doxygen found faults in the public headers:", *faults]))


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", import_python_package)
    app.connect("builder-inited", run_doxygen)
    app.connect("source-read", extend_page)
