"""The saved file of a sweep: resuming it after a kill, and refusing what is not ours."""

import shutil
import subprocess
import sys
import threading
import time
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

import fitwave as fw
from fitwave._cli import main
from fitwave._sweep import rows, saved_rows, store
from fitwave._sweep.plan import SweepPlan

SWEEP = {"N": [1e6, 1e7, 1e8], "U": 1e-4, "s": 0.02, "generations": 30_000, "methods": []}
EXACTLY = dict.fromkeys(["N", "v", "v_se"], float)
FORMAT_1 = Path(__file__).parent / "data" / "sweep_format_1.csv"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """The frame and the file of a sweep that nothing interrupted."""
    out = tmp_path_factory.mktemp("sweep") / "whole.csv"
    return fw.sweep(**SWEEP, seed=1, out=out), out.read_bytes()


@pytest.fixture
def out(tmp_path):
    return tmp_path / "sweep.csv"


@pytest.fixture
def computed(monkeypatch):
    """The points that get simulated."""
    real, indices = rows.measure, []

    def measure(point, *args, **kwargs):
        indices.append(point.index)
        return real(point, *args, **kwargs)

    monkeypatch.setattr(rows, "measure", measure)
    return indices


def test_pandas_reads_the_file_as_the_frame(finished, out):
    frame, content = finished
    out.write_bytes(content)
    saved = pd.read_csv(out, converters=EXACTLY)
    assert saved[["N", "v", "v_se", "seed"]].equals(frame[["N", "v", "v_se", "seed"]])
    assert set(saved.format) == {1}


def test_a_file_cut_at_any_byte_keeps_exactly_its_whole_rows(finished, out):
    content = finished[1]
    header, *lines = content.splitlines()
    # The header is never cut: it comes into being in one step.
    for size in [0, *range(len(header), len(content) + 1)]:
        out.write_bytes(content[:size])
        _, kept = saved_rows.read(out)
        assert len(kept) == sum(line in content[:size] for line in lines)


@pytest.mark.parametrize("tail", [b"", b"1,10000000.0,0.00", b'1,"\xc3', b"\0" * 40])
def test_resuming_computes_only_what_is_missing(finished, out, computed, tail):
    frame, content = finished
    header, _, _, last = content.splitlines(keepends=True)
    out.write_bytes(header + last + tail)
    pd.testing.assert_frame_equal(fw.sweep(**SWEEP, out=out), frame, check_exact=True)
    assert sorted(computed) == [0, 1]
    assert out.read_bytes() == content


def test_a_killed_command_resumes_without_loss_or_repeat(out, computed):
    options = "-N 1e6:1e9:25 -U 1e-4 -s 0.02 --generations 3e5 --threads 1 --methods none"
    command = [sys.executable, "-m", "fitwave", "sweep", *options.split(), "--out", out]
    with subprocess.Popen(command) as process:
        while process.poll() is None and not (out.exists() and out.read_text().count("\n") > 3):
            time.sleep(0.002)
        process.kill()
    saved = {int(row["point"]) for row in saved_rows.read(out)[1]}
    assert 3 <= len(saved) < 25

    assert CliRunner().invoke(main, list(map(str, command[3:]))).exit_code == 0
    assert sorted(computed) == sorted(set(range(25)) - saved)
    resumed = pd.read_csv(out, converters=EXACTLY)
    whole = fw.sweep(**SWEEP | {"N": resumed.N, "generations": 3e5}, seed=resumed.sweep_seed[0])
    assert resumed.v.equals(whole.v)


def test_an_interrupt_keeps_the_finished_points_and_stops_the_running_ones(out, monkeypatch):
    real, threads = store.RowStore.add, threading.active_count()

    def interrupted(self, row):
        real(self, row)
        raise KeyboardInterrupt

    monkeypatch.setattr(store.RowStore, "add", interrupted)
    # The first point waits for its mutations at no cost; the second would run for hours.
    populations = [fw.Population(1e3, 1e-15, 0.02), fw.Population(1e9, 1e-4, 0.02)]
    with pytest.raises(KeyboardInterrupt):
        fw.sweep(populations, generations=1e12, threads=2, out=out, methods=[], progress=False)
    assert list(pd.read_csv(out).point) == [0]
    assert threading.active_count() <= threads


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 2},
        {"N": [1e6, 1e7]},
        {"N": [1e6, 1e7, 1e8, 1e9]},
        {"N": [1e8, 1e7, 1e6]},
        {"model": "wright-fisher"},
        {"generations": 30_001},
        {"replicates": 9},
        {"step": 1},
        {"methods": "moderate"},
    ],
)
def test_the_file_of_another_sweep_is_refused_and_unchanged(finished, out, change):
    out.write_bytes(finished[1][:-20])
    with pytest.raises(ValueError, match="holds a different sweep"):
        fw.sweep(**SWEEP | change, out=out)
    assert out.read_bytes() == finished[1][:-20]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda x: b"my notes", "not a file saved by a sweep"),
        (lambda x: b"point,x\n1,2\n", "not a file saved by a sweep"),
        (lambda x: bytes(range(256)), "not a file saved by a sweep"),
        (lambda x: x.replace(b",", b";"), "another program saved again"),
        (lambda x: x.replace(b"10000000.0,", b"1E+07,"), "line 3 does not match its checksum"),
        (lambda x: x + b"a note of mine", "line 5 does not match"),
        (lambda x: x.replace(b"v,v_se", b"v_se,v"), "other columns"),
        (lambda x: x.replace(b",1,s", b",2,s"), "format 2.*upgrade fitwave"),
        (lambda x: x + FORMAT_1.read_bytes(), "does not match"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused_and_unchanged(finished, out, spoil, message):
    out.write_bytes(spoil(finished[1]))
    with pytest.raises(ValueError, match=message):
        fw.sweep(**SWEEP, out=out)
    assert out.read_bytes() == spoil(finished[1])


def test_rows_of_two_sweeps_in_one_file_are_refused(finished, out):
    fw.sweep(**SWEEP, seed=2, out=out)
    out.write_bytes(finished[1] + out.read_bytes().splitlines(keepends=True)[1])
    with pytest.raises(ValueError, match="2 different sweeps"):
        fw.sweep(**SWEEP, out=out)


@pytest.mark.parametrize(
    "resave",
    [
        lambda x: x.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda x: x.encode("utf-16"),
        lambda x: x.replace("\n", "\n\n").encode(),
        lambda x: x.rstrip().encode(),
    ],
)
def test_a_file_whose_cells_are_intact_resumes(finished, out, computed, resave):
    out.write_bytes(resave(finished[1].decode()))
    assert fw.sweep(**SWEEP, out=out).equals(finished[0])
    assert not computed


def test_a_file_is_written_by_one_sweep_at_a_time(out):
    with store.opened(out), pytest.raises(ValueError, match="still running"):
        fw.sweep(**SWEEP, out=out)


@pytest.mark.filterwarnings("ignore::fitwave.ShortRunWarning")
def test_a_file_without_the_final_values_resumes_without_them(out, monkeypatch):
    unsteady = {"N": [1e4, 1e5], "U": 1e-4, "s": 0.02, "sites": 9, "generations": 500, "out": out}
    with monkeypatch.context() as release:
        release.setattr(rows, "FINAL", ())
        release.setattr(rows, "_final", lambda *_: {})
        whole = fw.sweep(**unsteady, methods=[])
    out.write_text("".join(out.read_text().splitlines(keepends=True)[:2]))
    pd.testing.assert_frame_equal(fw.sweep(**unsteady, methods=[]), whole)


def test_a_file_of_format_1_still_resumes(out, computed, monkeypatch):
    """The file was saved by 0.1.0 and lacks its last point. Never regenerate it."""
    shutil.copy(FORMAT_1, out)
    monkeypatch.setattr(rows, "installed_version", lambda: "99.0")
    with pytest.warns(fw.FitwaveWarning, match="come from fitwave 0.1.0"):
        frame = fw.sweep(N=[1e6, 1e8], U=1e-4, s=[0.02, fw.Discrete({0.02: 1})], out=out)
    saved = pd.read_csv(FORMAT_1, converters=EXACTLY)
    assert computed == [3]
    assert frame.v[:3].equals(saved.v)
    assert list(frame.version) == ["0.1.0"] * 3 + ["99.0"]
    first = SweepPlan([fw.Population(1e6, 1e-4, 0.02)], {}, (), int(saved.sweep_seed[0])).points()[
        0
    ]
    assert first.seed == saved.seed[0]
