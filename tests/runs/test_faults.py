"""Drivers that are killed, interrupted or out of disk: real processes, forked to be quick."""

import json
import multiprocessing
import os
import signal
import subprocess
import sys
from dataclasses import dataclass
from functools import partial
from itertools import count
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

import alm
import scenarios
from esg import InputError
from scenarios.store.checkpoint import Checkpoint
from scenarios.store.folder import holding
from scenarios.store.netcdf import Unfailing
from scenarios.store.packing import pack, unpack
from scenarios.store.versions import ROOT, engine_versions

resource = pytest.importorskip("resource")
pytestmark = [
    pytest.mark.filterwarnings("ignore::esg.InputWarning"),
    pytest.mark.filterwarnings("ignore:This process:DeprecationWarning"),
]
FORK, PATIENCE = multiprocessing.get_context("fork"), 180
FILES = ["results.nc", "summary.json"]
CRAMPED = """
import resource
from scenarios import cli
from scenarios.store import results
results.report_files = lambda *_: dict()
resource.setrlimit(resource.RLIMIT_FSIZE, ({limit}, {limit}))
cli.main()
"""
ANALYSES = """
[[stress]]
name = "Crash"
indices.equity = -0.4
[reverse_stress]
solvency_ratio = 1.5
[ifrs17]
confidence = 0.75
"""


@dataclass(frozen=True, kw_only=True)
class Note(alm.CustomLiability):
    nominal: float
    last_year = 2

    def payments(self, market):
        paid = np.zeros(market.paths["equity"].shape)
        paid[2:3] = self.nominal * market.paths["equity"][2:3]
        return paid


@pytest.fixture
def out(study, edit):
    edit("years = 20", "years = 2")
    return study.parent / "results"


def forked(work):
    """The exit code of a process that does the work, and what that returned."""
    mine, theirs = FORK.Pipe()
    process = FORK.Process(target=lambda: theirs.send(work()))
    process.start()
    process.join(PATIENCE)
    code = process.exitcode
    process.kill()
    return code, mine.recv() if mine.poll() else None


def signal_at(owner, method, call, number=signal.SIGKILL):
    """From now on, this process signals itself instead of making that call, counted from 0."""
    original, calls = getattr(owner, method), count()

    def counted(*arguments):
        if next(calls) == call:
            signal.raise_signal(number)
        return original(*arguments)

    setattr(owner, method, counted)


def killed_after(chunks, work):
    assert forked(lambda: [signal_at(Checkpoint, "save", chunks), work()])[0] == -signal.SIGKILL


@pytest.fixture
def computed(monkeypatch):
    """The keys of the chunks that this process has computed."""
    keys, save = [], Checkpoint.save
    monkeypatch.setattr(Checkpoint, "save", lambda *given: [keys.append(given[1]), save(*given)])
    return keys


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.glob("[!.]*")}


def test_a_killed_run_resumes_from_its_last_chunk(study, edit, out, computed):
    edit("", ANALYSES)
    note = Note(nominal=1e7, valuation="nested", inner_scenarios=2, fitting_scenarios=1024)

    def run(**options):
        return scenarios.run(study, out=out, scenarios=2000, liabilities={"note": note}, **options)

    whole, chunks, before = run(), sorted(computed), contents(out)
    computed.clear()
    killed_after(5, run)
    killed_after(len(chunks) - 6, lambda: run(resume=True))
    assert contents(out) == before
    xr.testing.assert_identical(run(resume=True), whole)
    assert len(computed) == 1
    assert names(out) == FILES


def test_ctrl_c_names_the_way_on_and_damaged_chunks_are_redone(stochalm, study, out, computed):
    words = ("run", study, "--scenarios", 8000, "--chunk", 1, "--json")
    whole = stochalm(*words).stdout

    def interrupted():
        signal.signal(signal.SIGINT, signal.default_int_handler)
        signal_at(Checkpoint, "save", 5, signal.SIGINT)
        result = stochalm(*words)
        return result.exit_code, result.stdout, result.stderr

    code, printed, message = forked(interrupted)[1]
    assert (code, printed, message.count("\n"), "--resume" in message) == (130, "", 1, True)
    cut, flipped, swapped, *sound = out.rglob("*.chunk")
    cut.write_bytes(cut.read_bytes()[:100])
    flipped.write_bytes(flipped.read_bytes()[:-8] + b"12345678")
    swapped.write_bytes(sound[0].read_bytes())
    computed.clear()
    assert stochalm(*words, "--resume").stdout == whole
    assert len(computed) == 8 - len(sound) == 6
    assert names(out) == FILES


def test_resume_refuses_any_change_by_name(study, edit, out, monkeypatch):
    def run(nominal=1e6, **options):
        own = {"note": Note(nominal=nominal, fitting_scenarios=1024)}
        scenarios.run(study, out=out, liabilities=own, **{"resume": True} | options)

    def refused(message, **options):
        with pytest.raises(InputError, match=f"cannot resume: {message}"):
            run(**options)

    killed_after(1, run)
    refused("the seed was 2022 and is now 1", seed=1)
    refused("the number of scenarios was 3000", scenarios=4000)
    refused("--chunk was 8192", chunk=1)
    refused("the hash of liability 'note'", nominal=2e6)
    with monkeypatch.context() as patch:
        patch.setattr(Note, "payments", lambda _, market: 0 * market.paths["equity"])
        refused("the hash of liability 'note'")
    with monkeypatch.context() as patch:
        patch.setitem(engine_versions(), "numpy", "0.1")
        refused("numpy was")
    edit("357850000", "357850001", "holdings.csv")
    refused("the hash of holdings.csv")
    run(resume=False)
    assert names(out) == FILES


def test_forgetting_to_resume_loses_no_chunk(study, out, computed, caplog):
    def run(**options):
        scenarios.run(study, out=out, scenarios=8000, chunk=1, **options)

    killed_after(6, run)
    killed_after(1, run)
    run(resume=True)
    assert len(computed) == 2
    killed_after(6, run)
    run(seed=1)
    assert "Discarding the finished chunks" in caplog.text


def test_a_workbook_that_is_open_costs_no_chunk(stochalm, study, out, computed, monkeypatch):
    def refuse(source, target, replace=Path.replace):
        if source.name == "summary.json":
            raise PermissionError(13, "in use", str(source))
        return replace(source, target)

    words = ("run", study, "--paths")
    stochalm(*words)
    before = contents(out)
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", refuse)
        assert "add --resume" in stochalm(*words).stderr
    assert contents(out) == before
    computed.clear()
    assert stochalm(*words, "--resume").exit_code == 0
    assert (computed, contents(out)["paths.nc"]) == ([], before["paths.nc"])


def test_a_folder_in_the_way_is_refused_before_any_work(stochalm, study, out, computed):
    (out / "report.html").mkdir(parents=True)
    assert "is a folder" in stochalm("run", study).stderr
    assert not computed


def test_publishing_never_replaces_a_folder(tmp_path):
    (tmp_path / "paths.nc").mkdir()
    with holding(tmp_path) as folder, pytest.raises(InputError, match="is a folder"):
        folder.publish(dict.fromkeys(["results.nc", "paths.nc"], Path.touch))


def test_a_liability_s_own_error_is_not_blamed_on_the_disk(study, out, monkeypatch):
    monkeypatch.setattr(Note, "payments", lambda *_: study.with_name("absent.csv").read_text())
    with pytest.raises(FileNotFoundError, match=r"absent\.csv"):
        scenarios.run(study, out=out, liabilities={"note": Note(nominal=1)})


def test_the_report_of_one_run_never_replaces_another_s(stochalm, study, out):
    stochalm("run", study)
    (out / "earlier.nc").write_bytes((out / "results.nc").read_bytes())
    assert "folder of its own" in stochalm("report", out / "earlier.nc").stderr


def test_two_runs_cannot_share_a_folder(stochalm, study, out):
    locked = FORK.Event()

    def rival():
        with holding(out):
            locked.set()
            signal.pause()

    process = FORK.Process(target=rival)
    process.start()
    try:
        assert locked.wait(PATIENCE)
        for _ in range(2):  # Being refused must not free the lock.
            result = stochalm("run", study)
            assert (result.exit_code, "another run is writing" in result.stderr) == (2, True)
    finally:
        process.kill()
        process.join()
    assert stochalm("run", study).exit_code == 0
    assert names(out) == FILES


@pytest.mark.parametrize(
    ("limit", "options"),
    [(20_000, []), (150_000, []), (300_000, []), (200_000, ["--paths"])],
    ids=["checkpoint", "results", "end of results", "paths"],
)
def test_a_full_disk_spares_the_earlier_result(stochalm, study, out, limit, options):
    words = ("run", study, "--chunk", 1, "--scenarios", 5000)
    stochalm(*words)  # It also compiles all that the next run needs.
    before, words = contents(out), (*words, "--seed", 1, *options)
    command = [sys.executable, "-B", "-c", CRAMPED.format(limit=limit), *map(str, words)]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=PATIENCE)
    assert (result.returncode, result.stderr.count("\n")) == (2, 1), result.stderr
    assert "cannot write" in result.stderr
    assert contents(out) == before
    assert stochalm(*words, "--resume").exit_code == 0
    assert names(out) == ["paths.nc"] * len(options) + FILES


def test_a_full_disk_spares_the_earlier_scenarios(stochalm, study, out):
    words = ("simulate", study, "--measure", "real-world", "--out", out / "scenarios.nc")
    stochalm(*words)
    before = contents(out)

    def cramped(limit):
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))
        result = stochalm(*words, "--seed", 1)
        return result.exit_code, "cannot write" in result.stderr

    for limit in (3000, len(before["scenarios.nc"]) // 2):
        assert forked(partial(cramped, limit)) == (0, (2, True))
        assert (contents(out), names(out)) == (before, ["scenarios.nc"])


@pytest.mark.parametrize("write", [0, 150])
def test_an_interruption_within_hdf5_spares_the_earlier_result(stochalm, study, out, write):
    stochalm("run", study)
    before = contents(out)

    def interrupted():
        signal_at(Unfailing, "write", write, signal.SIGINT)
        return stochalm("run", study, "--seed", 1).exit_code

    assert forked(interrupted) == (0, 130)
    assert contents(out) == before


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    writes=st.lists(st.tuples(st.integers(0, 40), st.binary(min_size=1, max_size=20)), max_size=8),
    failing=st.integers(0, 8),
    start=st.integers(0, 70),
)
def test_hdf5_reads_back_what_it_could_not_write(tmp_path_factory, writes, failing, start):
    expected, found = bytearray(100), bytearray(b"?" * 30)
    with Unfailing(tmp_path_factory.getbasetemp() / "unfailing") as file:
        for at, (place, data) in enumerate(writes):
            if at == failing:
                file.fail(OSError())
            file.seek(place)
            assert (file.write(data), file.tell()) == (len(data), place + len(data))
            expected[place : place + len(data)] = data
        file.seek(start)
        file.readinto(found)
    assert found == expected[start : start + 30]


def test_a_crash_between_any_two_renames_mixes_nothing(tmp_path):
    files, outcomes = ["report.html", *FILES], []

    def publish(text):
        with holding(tmp_path) as folder:
            folder.publish(dict.fromkeys(files, lambda path: path.write_bytes(text)))

    for step in count():
        publish(b"old")
        code, _ = forked(lambda step=step: [signal_at(Path, "replace", step), publish(b"new")])
        seen = contents(tmp_path)
        assert set(seen.values()) == {seen["results.nc"]}
        assert "summary.json" not in seen or sorted(seen) == files
        with holding(tmp_path):
            pass
        assert names(tmp_path) == files
        assert contents(tmp_path) == dict.fromkeys(files, seen["results.nc"])
        outcomes.append(seen["results.nc"])
        if code == 0:
            break
    assert outcomes == [b"old"] * 4 + [b"new"] * 4


def test_a_result_holds_only_numbers_and_text_and_says_its_format(stochalm, study, edit, out):
    edit("", ANALYSES)
    stochalm("run", study)

    def check(_name, item):
        values = [*(item.attrs[key] for key in item.attrs if not key.endswith("_LIST"))]
        for value in map(np.asarray, values + ([item[()]] if hasattr(item, "dtype") else [])):
            if value.dtype.kind in "OSU":
                for text in value.flat:  # Binary pickles are not UTF-8, and text ones start so.
                    assert not (text.decode() if isinstance(text, bytes) else text).startswith(
                        ("ccopy_reg", "(dp0", "(lp0")
                    )
            else:
                assert value.dtype.kind in "fi"

    with h5py.File(out / "results.nc", "r+") as file:
        check("/", file)
        file.visititems(check)
        file.attrs["format_version"] = 2
    assert "results.nc has format 2" in stochalm("compare", out, out).stderr


@settings(derandomize=True, deadline=None, max_examples=30)
@given(arrays(st.sampled_from(["f8", "i8", "?"]), array_shapes(min_side=0)), st.floats())
def test_a_checkpoint_keeps_every_bit(array, number):
    kept = unpack(b"".join(pack({("a", "é"): [array, array.T], 1: (number,)})))
    assert json.dumps(kept[1]) == json.dumps([number])
    for back, sent in zip(kept["a", "é"], (array, array.T), strict=True):
        assert (back.shape, back.dtype, back.tobytes()) == (sent.shape, sent.dtype, sent.tobytes())


def test_a_checkpoint_holds_no_foreign_object():
    with pytest.raises(ValueError, match="cannot hold"):
        pack(os.stat_result(range(10)))
