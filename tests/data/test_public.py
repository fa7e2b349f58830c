import hashlib
import shutil

import numpy as np
import pytest

from prcd import InputError
from prcd.data.public.catalogue import BENCHMARKS, benchmark_files, origins
from prcd.parameters import locate


def load(name, folder, **options):
    return locate(BENCHMARKS[name].loader)(**benchmark_files(name, folder, options), **options)


@pytest.mark.parametrize(
    ("name", "options", "n_series", "shape", "n_edges"),
    [
        ("causaltime", {"subset": "medical"}, 10, (400, 20), 133),
        ("causaltime", {"subset": "traffic", "protocol": "joined"}, 1, (400, 20), 62),
        ("aqi36", {}, 1, (400, 36), 318),
        ("netsim", {"simulation": 2}, 1, (200, 10), 11),
        ("netsim", {"simulation": 3, "subjects": 2}, 2, (400, 15), 18),
        ("rivers", {}, 1, (753, 42), 42),
        ("storm", {}, 1, (991, 8), 9),
        ("antivirus", {}, 1, (1320, 13), 16),
        ("sachs", {}, 1, (7466, 11), 18),
        ("dream3", {"genes": 10}, 4, (84, 10), 11),
        ("dream3", {"genes": 50}, 23, (483, 50), 62),
        ("dream3", {"genes": 100}, 46, (966, 100), 125),
        ("dream4", {"network": 1}, 10, (210, 100), 176),
        ("finance", {}, 1, (4000, 25), 18),
        ("web", {}, 1, (3000, 10), 14),
        ("petshop", {}, 1, (589, 30), 31),
        ("causrca", {"subsystem": "coolant"}, 25, (13796, 17), 11),
        ("causrca", {"subsystem": "hydraulic"}, 41, (15550, 17), 18),
    ],
)
def test_default_slices(data_dir, name, options, n_series, shape, n_edges):
    dataset = load(name, data_dir, **options)
    found = len(dataset.series.segments), dataset.series.values.shape, dataset.truth.sum()
    assert found == (n_series, shape, n_edges)


def test_edge_lists_are_read_as_cause_then_effect(data_dir):
    rivers = load("rivers", data_dir)
    upstream, downstream = (rivers.series.names.index(name) for name in ("640", "431"))
    assert rivers.truth[upstream, downstream]
    assert not rivers.truth[downstream, upstream]


def test_the_papers_aqi_file_is_read_when_supplied(tmp_path):
    folder = tmp_path / "causaltime" / "pm25"
    folder.mkdir(parents=True)
    generated = np.random.default_rng(0).random((12, 40, 72))
    np.save(folder / "gen_data.npy", generated)
    np.save(folder / "graph.npy", np.eye(36) + np.eye(36, k=1))
    dataset = load("causaltime", tmp_path, subset="pm25")
    assert (dataset.X[9] == generated[9, :, :36]).all()
    assert dataset.truth.sum() == 35
    with pytest.raises(InputError, match="samples=13"):
        load("causaltime", tmp_path, subset="pm25", samples=13)


@pytest.mark.parametrize("name", BENCHMARKS)
def test_a_missing_file_says_where_to_obtain_it(tmp_path, name):
    with pytest.raises(
        InputError, match=r"is missing. Obtain it from .*(github.com|causaltime.cc)"
    ):
        benchmark_files(
            name,
            tmp_path,
            {
                "subset": "pm25",
                "simulation": 2,
                "genes": 10,
                "network": "asia" if name == "gpt4_answers" else 1,
                "subsystem": "coolant",
            },
        )


def test_us_sectors_are_growth_rates_without_totals(data_dir):
    dataset = load("us_sectors", data_dir)
    assert dataset.truth is None
    assert dataset.X.shape == (119, 15)
    assert np.abs(dataset.X).max() < 0.1


@pytest.mark.parametrize(
    ("name", "options", "cause", "effect"),
    [
        ("finance", {}, "S16", "S8"),
        ("petshop", {}, "PetSearch_AWS::ECS::Fargate", "PetSite"),
        ("causrca", {"subsystem": "coolant"}, "CLF_Filter_Ok", "CLF_A_700307"),
        ("dream4", {"network": 1}, "G1", "G2"),
    ],
)
def test_the_new_truths_point_from_cause_to_effect(data_dir, name, options, cause, effect):
    dataset = load(name, data_dir, **options)
    i, j = map(dataset.series.names.index, (cause, effect))
    assert dataset.truth[i, j] and not dataset.truth[j, i]


def test_a_log_is_held_on_its_grid_and_an_unlogged_signal_has_its_usual_start(tmp_path):
    logs = {
        "one": "0,Hyd_a,True\n0,Hyd_b,5\n0,Hyd_c,1\n0.7,Hyd_a,False\n1,Hyd_b,7\n2,Other,x",
        "two": "0,Hyd_a,True\n0.2,Hyd_a,False\n0.4,Hyd_a,True\n1,Other,x",
        "truth": "Hyd_a,Hyd_b\nHyd_c,Hyd_a",
    }
    for name, text in logs.items():
        header = "source_label,target_label" if name == "truth" else "time_s,node,value"
        (tmp_path / name).write_text(f"{header}\n{text}")
    files = {name: tmp_path / name for name in logs}
    dataset = locate(BENCHMARKS["causrca"].loader)(subsystem="hydraulic", **files)
    assert [part.tolist() for part in dataset.X] == [
        [[1, 5], [1, 5], [0, 7], [0, 7]],
        [[1, 5], [1, 5]],
    ]
    assert dataset.truth.tolist() == [[False, True], [False, False]]


def test_the_rivers_graph_is_read_in_the_form_that_is_downloaded(data_dir, tmp_path):
    listed = load("rivers", data_dir)
    (tmp_path / "rivers").mkdir()
    shutil.copy(data_dir / "rivers" / "rivers_ts_flood.csv", tmp_path / "rivers")
    np.save(tmp_path / "rivers" / "summary_matrix.npy", listed.truth.T.astype(int))
    assert (load("rivers", tmp_path).truth == listed.truth).all()


def test_the_pinned_checksums_are_those_of_the_files_that_were_measured(data_dir):
    for file, origin in origins().items():
        assert len(origin.commit) == 40
        # A folder may hold the tables that are made from some files, in place of those.
        if file != "rivers/summary_matrix.npy" and (data_dir / file).parent.exists():
            assert hashlib.sha256((data_dir / file).read_bytes()).hexdigest() == origin.sha256
