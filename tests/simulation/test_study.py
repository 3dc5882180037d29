"""Workers, resuming and the study's folder."""

import json
import os
import shutil
import socket
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from folomin_core import Cancelled, FolominError
from folomin_core.progress import Progress
from folomin_core.simulation import study as study_module
from folomin_core.simulation import workers as workers_module
from folomin_core.simulation.folder import Study, StudyFolder
from folomin_core.simulation.oracle import oracle
from folomin_core.simulation.scenarios import Scenario
from folomin_core.simulation.study import run_study
from folomin_core.simulation.summary import summary
from folomin_core.simulation.workers import Workers

# Written by: folomin simulate --size 120x60 --signal 0.2 --correlation 0.5 --replications 2
SAVED = Path(__file__).parent / "fixtures" / "format_1"
STUDY = Study((Scenario("questionnaire", 200, 8, 2, "continuous", crossed=0.25),), seed=3)
ALONE = Workers(1)


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    return summary(run_study(STUDY, 4, tmp_path_factory.mktemp("alone"), ALONE))


@pytest.fixture
def numbers_run(monkeypatch):
    numbers, replicate = [], study_module.replicate
    monkeypatch.setattr(
        study_module, "replicate", lambda *given: numbers.append(given[2]) or replicate(*given)
    )
    return numbers


def loopback_cluster(workers):
    distributed = pytest.importorskip("distributed", reason="the dask extra is not installed")
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )


def test_the_number_of_workers_changes_nothing(expected, tmp_path):
    found = summary(run_study(STUDY, 4, tmp_path, Workers(2)))
    pd.testing.assert_frame_equal(found, expected, check_exact=True)


def test_a_dask_cluster_gives_the_same_study(expected, tmp_path):
    with loopback_cluster(2) as cluster:
        found = summary(run_study(STUDY, 4, tmp_path, Workers(scheduler=cluster.scheduler_address)))
    pd.testing.assert_frame_equal(found, expected, check_exact=True)


def test_a_cluster_without_workers_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(workers_module, "CONNECT_SECONDS", 1)
    with loopback_cluster(0) as cluster, pytest.raises(FolominError, match="has no workers"):
        run_study(STUDY, 1, tmp_path, Workers(scheduler=cluster.scheduler_address))


def test_a_cluster_with_another_folomin_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(workers_module, "_version", lambda: "0.0")
    with loopback_cluster(1) as cluster, pytest.raises(FolominError, match="need Folomin"):
        run_study(STUDY, 1, tmp_path, Workers(scheduler=cluster.scheduler_address))


def test_an_address_without_a_scheduler_is_refused(tmp_path, monkeypatch):
    pytest.importorskip("distributed", reason="the dask extra is not installed")
    monkeypatch.setattr(workers_module, "CONNECT_SECONDS", 0.2)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        with pytest.raises(FolominError, match="No Dask scheduler"):
            run_study(STUDY, 1, tmp_path, Workers(scheduler=f"127.0.0.1:{held.getsockname()[1]}"))


def test_a_cluster_needs_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(FolominError, match="“dask” extra"):
        run_study(STUDY, 1, tmp_path, Workers(scheduler="never used"))


def test_a_worker_that_dies_is_explained():
    with pytest.raises(FolominError, match="fewer workers"):
        list(Workers(2).run(os._exit, [1, 1]))


def test_an_interrupted_study_resumes_where_it_stopped(expected, numbers_run, tmp_path):
    with pytest.raises(Cancelled):
        run_study(STUDY, 4, tmp_path, ALONE, Progress(lambda done, _: done < 0.5))
    found = summary(run_study(STUDY, 4, tmp_path, ALONE))
    assert numbers_run == [0, 1, 2, 3]
    pd.testing.assert_frame_equal(found, expected, check_exact=True)


@pytest.mark.parametrize("kept", [0, 3, 700])
def test_a_damaged_replication_is_run_again(kept, numbers_run, tmp_path):
    before = summary(run_study(STUDY, 2, tmp_path, ALONE))
    (file,) = tmp_path.rglob("00001.npz")
    file.write_bytes(file.read_bytes()[:kept])
    pd.testing.assert_frame_equal(summary(run_study(STUDY, 2, tmp_path, ALONE)), before)
    assert numbers_run == [0, 1, 1]


@pytest.mark.parametrize(
    ("other", "named"),
    [
        (replace(STUDY, seed=4), "seed is 3"),
        (Study((replace(STUDY.scenarios[0], people=300),), 3), "300x8"),
    ],
)
def test_one_folder_holds_one_study(other, named, tmp_path):
    StudyFolder.open(tmp_path, STUDY)
    with pytest.raises(FolominError, match=named):
        run_study(other, 1, tmp_path, ALONE)
    assert StudyFolder.read(tmp_path).study == STUDY


def test_other_peoples_files_are_left_alone(tmp_path):
    (tmp_path / "summary.csv").write_text("mine")
    for path in (tmp_path, tmp_path / "summary.csv"):
        with pytest.raises(FolominError, match="not a study"):
            run_study(STUDY, 1, path, ALONE)
    with pytest.raises(FolominError, match="could not be made"):
        run_study(STUDY, 1, tmp_path / "summary.csv" / "inside", ALONE)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"format": 99}, "later Folomin"),
        ({"scenarios": 7}, "cannot be read"),
        ({"folomin": "0.0"}, "0.0"),
    ],
)
def test_a_folder_that_cannot_be_extended_is_refused(change, named, tmp_path):
    StudyFolder.open(tmp_path, STUDY)
    manifest = tmp_path / "study.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | change))
    with pytest.raises(FolominError, match=named):
        run_study(STUDY, 1, tmp_path, ALONE)


def test_a_study_saved_in_the_first_format_still_opens(numbers_run, tmp_path):
    folder = shutil.copytree(SAVED, tmp_path / "copy")
    study = StudyFolder.read(folder).study
    results = run_study(study, 2, folder, ALONE)
    assert not numbers_run
    then, now = pd.read_csv(SAVED / "summary.csv"), summary(results)
    pd.testing.assert_frame_equal(now[then.columns], then, rtol=1e-5, check_dtype=False)

    # Its seed must also still give the same data.
    (scenario,) = study.scenarios
    data, saved = scenario.draw(study.seed, 1), results[scenario][1]
    errors = (oracle(scenario, data).loadings.estimate - data.loadings)[saved.rows[0]]
    assert np.allclose(errors, saved.errors[0, saved.methods.index("oracle")], atol=1e-3)
