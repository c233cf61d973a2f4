"""Full paths, stored on request."""

import shutil

import pytest
import xarray as xr

import alm
import scenarios
from esg import InputError
from scenarios.running.run import run_study
from scenarios.store.paths import PathsFile, largest_size
from scenarios.study.loading import load_study
from tests.runs.test_faults import Note

pytestmark = pytest.mark.filterwarnings("ignore::esg.InputWarning")


def projected(loaded):
    run = {"scenarios": 3000, "years": 20, "seed": 2022, "measure": "real-world"}
    return alm.project(loaded.projector.company, loaded.economy, **run)


@pytest.mark.parametrize("own", [{}, {"note": Note(nominal=1e6, fitting_scenarios=1024)}])
def test_the_paths_are_those_of_project(study, tmp_path, monkeypatch, own):
    monkeypatch.setattr(Note, "last_year", 3)  # So that it is valued in two years only
    result = scenarios.run(study, out=tmp_path, paths=True, chunk=2000, liabilities=own)
    xr.testing.assert_identical(result, scenarios.run(study, liabilities=own))
    loaded = load_study(study, company=True, liabilities=own)
    expected = projected(loaded).drop_dims(["liability", "estimate"], errors="ignore")
    with xr.open_dataset(tmp_path / "paths.nc", chunks={"scenario": 1000}) as stored:
        assert stored["assets"].chunks == ((21,), (1000,) * 3)
        assert ("valued_time" in stored.dims) == bool(own)
        xr.testing.assert_equal(stored, expected)
        xr.testing.assert_equal(alm.capital(stored)["scr"], result["capital"].dataset["scr"])
    assert 0.7 < (tmp_path / "paths.nc").stat().st_size / largest_size(loaded) < 1


@pytest.mark.parametrize(("damage", "redone"), [(None, 1), ("a value", 2), ("the file", 3)])
def test_paths_resume(study, tmp_path, monkeypatch, damage, redone):
    loaded, out = load_study(study, company=True), tmp_path / "out"
    options = {"chunk": None, "workers": 1, "paths": True}
    written, write = [], PathsFile.write

    def counted(file, part):
        written.append(part.first)
        if len(written) == 3:
            raise KeyboardInterrupt
        return write(file, part)

    monkeypatch.setattr(PathsFile, "write", counted)
    with pytest.raises(KeyboardInterrupt):
        run_study(loaded, out, **options)
    assert not (out / "paths.nc").exists()
    (draft,), expected = out.rglob("paths.nc"), projected(loaded)
    data = draft.read_bytes()
    if damage:
        value = expected["assets"].values[5, 7].tobytes()
        draft.write_bytes(data.replace(value, bytes(8)) if damage == "a value" else data[:999])
    run_study(loaded, out, resume=True, **options)
    assert len(written) - 3 == redone
    xr.testing.assert_equal(xr.load_dataset(out / "paths.nc"), expected)


def test_paths_too_large_for_the_disk_are_refused_at_once(stochalm, study, monkeypatch):
    usage = shutil.disk_usage(study)._replace(free=10**9)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    result = stochalm("run", study, "--paths", "--scenarios", 10**7)
    assert result.exit_code == 2
    assert "would take 31.6 GB" in result.stderr
    assert not (study.parent / "results").exists()


def test_an_earlier_run_s_paths_go_and_a_user_s_file_stays(stochalm, study):
    file = study.parent / "results/paths.nc"
    stochalm("run", study, "--paths")
    assert file.exists()
    stochalm("run", study, "--seed", 1)
    assert not file.exists()
    file.write_text("mine")
    assert "not written by a run" in stochalm("run", study, "--paths").stderr
    assert stochalm("run", study).exit_code == 0
    assert file.read_text() == "mine"


@pytest.mark.parametrize("option", ["paths", "resume"])
def test_some_options_need_a_folder(study, option):
    with pytest.raises(InputError, match=f"{option} needs a folder"):
        scenarios.run(study, **{option: True})
