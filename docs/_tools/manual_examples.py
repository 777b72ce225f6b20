"""Run the examples on the manual's pages, and draw the pictures that they show.

A page's ``python`` and ``console`` blocks run in order, in an empty folder. An image in a folder
named ``pictures`` is the figure of the Python block above it.

    python docs/_tools/manual_examples.py [PAGE ...]    redraws the pictures
"""

import ast
import contextlib
import io
import re
import shlex
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
from click.testing import CliRunner
from matplotlib.figure import Figure
from PIL import Image

from fitwave._cli import main

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]

_PARTS = re.compile(
    r"^```(python|console)\n(.*?)^```|^!\[[^\]]*\]\(((?:[\w.]+/)*pictures/[\w-]+\.png)\)",
    re.S | re.M,
)


def has_examples(page: Path) -> bool:
    return bool(_PARTS.search(page.read_text(encoding="utf-8")))


def run_examples(page: Path) -> dict[Path, Figure]:
    """Run the page's examples. Returns the figure that belongs in each of its picture files."""
    namespace: dict[str, object] = {}
    pictures, value = {}, None
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for language, block, picture in _PARTS.findall(page.read_text(encoding="utf-8")):
            if language == "python":
                plt.close("all")
                value = _run_python(block, page.name, namespace)
            elif language == "console":
                _run_transcript(block)
            else:
                figure = getattr(value, "figure", None) or plt.gcf()
                assert figure.axes, f"the example above {picture} draws nothing"
                pictures[page.parent / picture] = figure
    plt.close("all")
    return pictures


def _run_python(block: str, name: str, namespace: dict[str, object]) -> object:
    """Run a block as a notebook would, and return the value of its last line."""
    code = ast.parse(block)
    last = code.body.pop().value if isinstance(code.body[-1], ast.Expr) else ast.Constant(None)
    exec(compile(code, name, "exec"), namespace)
    return eval(compile(ast.fix_missing_locations(ast.Expression(last)), name, "eval"), namespace)


def _run_transcript(block: str) -> None:
    """Run each `$ fitwave` command, and require that it prints the words shown below it."""
    for transcript in block.replace("\\\n", "").split("$ fitwave ")[1:]:
        command, _, shown = transcript.partition("\n")
        result = CliRunner().invoke(main, shlex.split(command, comments=True))
        assert result.exit_code == 0, f"fitwave {command}\n{result.output}"
        # Simulated digits differ between processors, so only the words are compared.
        missing = _words(shown) - _words(result.output)
        assert not missing, f"fitwave {command} does not print {sorted(missing)}"


def _words(text: str) -> set[str]:
    return set(re.findall(r"[a-z][a-z-]{4,}", text))


def _save(figure: Figure, path: Path) -> None:
    drawn = io.BytesIO()
    figure.savefig(drawn, dpi=100, bbox_inches="tight")
    path.parent.mkdir(exist_ok=True)
    # With a palette the file is a third of the size.
    Image.open(drawn).convert("RGB").quantize().save(path)


if __name__ == "__main__":
    for page in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
        if "pictures/" in page.read_text(encoding="utf-8"):
            for path, figure in run_examples(page).items():
                _save(figure, path)
                print(path)
