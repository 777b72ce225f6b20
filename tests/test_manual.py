"""The examples in the README and the docs, and the notebooks, all run."""

import re

import nbformat
import pytest
from manual_examples import PAGES, ROOT, has_examples, run_examples
from manual_notebooks import NOTEBOOKS, execute


def named(path):
    return path.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", [x for x in PAGES if has_examples(x)], ids=named)
def test_the_examples_run(page):
    pictures = run_examples(page)
    assert [path.name for path in pictures if not path.exists()] == [], "run make pages"


@pytest.mark.parametrize(
    ("example", "complaint"),
    [
        ("```console\n$ fitwave predict -N 1e6\n```", "Missing option"),
        ("```console\n$ fitwave predict -N 1e6 -U 1e-5 -s 0.01\nunicorn\n```", "unicorn"),
        ("```python\n1 + 1\n```\n![A plot](pictures/plot.png)", "draws nothing"),
    ],
)
def test_a_wrong_example_is_found(example, complaint, tmp_path):
    (tmp_path / "page.md").write_text(example)
    with pytest.raises(AssertionError, match=complaint):
        run_examples(tmp_path / "page.md")


@pytest.mark.parametrize("page", PAGES, ids=named)
def test_links_within_the_project_lead_somewhere(page):
    text = re.sub(r"\$\$.*?\$\$|```.*?```", "", page.read_text(encoding="utf-8"), flags=re.S)
    targets = re.findall(r"\]\(([\w./-]+\.(?:md|png|ipynb|py|cff)|[\w/]+/)(?:#[\w-]*)?\)", text)
    assert [x for x in targets if not (page.parent / x).exists()] == []


@pytest.mark.parametrize("path", NOTEBOOKS, ids=named)
def test_the_notebook_runs_without_stray_warnings(path):
    committed = nbformat.read(path, 4)
    assert not any(cell.get("outputs") for cell in committed.cells), "commit it without outputs"
    outputs = [output for cell in execute(path).cells for output in cell.get("outputs", [])]
    errors = "".join(output.text for output in outputs if output.get("name") == "stderr")
    assert set(re.findall(r"(\w+Warning):", errors)) <= {"ValidityWarning"}
