"""`fitwave latex`."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner

import fitwave as fw
from fitwave._cli import main


def run(line):
    return CliRunner().invoke(main, ["latex", *line.split()])


def test_no_key_writes_the_sheet(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = run("--out sheet.tex")
    assert (result.exit_code, result.output) == (0, "")
    sheet = (tmp_path / "sheet.tex").read_text(encoding="utf-8")
    assert sheet.startswith(r"\documentclass")
    assert sheet.count(r"\label") == len(fw.equations.records(later=True))


def test_the_options_are_those_of_the_function():
    result = run(
        "38 speed-leading-order -N 1e6 -U 1e-5 -s 0.01 --model wright-fisher --values q=3 "
        "--names U=mu --printed --standalone --width 30"
    )
    values = [fw.Population(1e6, 1e-5, 0.01, "wright-fisher"), {"q": 3}]
    options = {"names": {"U": "mu"}, "printed": True, "standalone": True, "width": 30}
    assert result.stdout == fw.latex([38, 43], values=values, **options)


def test_json_and_some_of_the_rates():
    source = json.loads(run("87 -U 1e-5 -s 0.01 --json").stdout)["latex"]
    assert source == fw.latex(87, values={"U": 1e-5, "s": 0.01})


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("99", "there is no equation"),
        ("38 --names U", "SYMBOL="),
        ("38 --values q=three", "three"),
        ("38 --model wright-fisher", "needs all of"),
        ("38 --out sheet.pdf", "LaTeX file"),
        ("38 --out missing/sheet.tex", "missing"),
    ],
)
def test_bad_input_exits_2(line, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = run(line)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_a_sweeps_file_is_never_replaced(tmp_path):
    sweep = (Path(__file__).parent / "data/sweep_format_1.csv").read_bytes()
    (out := tmp_path / "sweep.csv").write_bytes(sweep)
    result = run(f"38 --out {out}")
    assert (result.exit_code, out.read_bytes()) == (2, sweep)
    assert "never replaced" in result.stderr


def test_the_journals_numbers_on_the_command_line():
    assert run("41 --journal").stdout == run("43").stdout
    shown = CliRunner().invoke(main, ["equations", "36", "--journal"]).stdout
    assert shown.startswith("Equation 38 (journal 36): mean-tau-q")
    assert "The journal repeats it." in shown
