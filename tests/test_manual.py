"""The examples in the README and the docs, and the notebooks, all run."""

import re
import shlex
from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
import pytest
from click.testing import CliRunner
from nbclient import NotebookClient

from fitwave._cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


def named(path):
    return path.name


@pytest.mark.parametrize("page", [x for x in PAGES if blocks(x, "python")], ids=named)
def test_the_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for block in blocks(page, "python"):
        exec(compile(block, page.name, "exec"), namespace)
    plt.close("all")
    assert "fw" in namespace


def test_the_readmes_commands_print_what_it_shows():
    transcripts = blocks(ROOT / "README.md", "console")
    assert transcripts
    for transcript in transcripts:
        command, *shown = transcript.splitlines()
        result = CliRunner().invoke(main, shlex.split(command.removeprefix("$ fitwave ")))
        assert result.exit_code == 0
        # Simulated digits differ between processors, so only the words are compared.
        printed = set(re.findall(r"[a-z-]{5,}", result.stdout))
        assert set(re.findall(r"[a-z-]{5,}", " ".join(shown))) <= printed


@pytest.mark.parametrize("page", PAGES, ids=named)
def test_links_within_the_project_lead_somewhere(page):
    text = re.sub(r"\$\$.*?\$\$|```.*?```", "", page.read_text(encoding="utf-8"), flags=re.S)
    targets = re.findall(r"\]\(([\w./-]+\.(?:md|png|ipynb|py)|[\w/]+/)(?:#[\w-]*)?\)", text)
    assert [x for x in targets if not (page.parent / x).exists()] == []


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=named)
def test_the_notebook_runs_without_stray_warnings(path, tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(path, 4)
    assert not any(cell.get("outputs") for cell in notebook.cells), "commit it without outputs"
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    errors = "".join(output.text for output in outputs if output.get("name") == "stderr")
    assert set(re.findall(r"(\w+Warning):", errors)) <= {"ValidityWarning"}
