import numpy as np
import pytest

from prcd import InputError
from prcd.data.public import BENCHMARKS, benchmark_files
from prcd.parameters import locate
from prcd.pipeline.config.data import LOADERS


def load(name, folder, **options):
    return locate(LOADERS[name])(**benchmark_files(name, folder, options), **options)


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
        benchmark_files(name, tmp_path, {"subset": "pm25", "simulation": 2, "genes": 10})


def test_us_sectors_are_growth_rates_without_totals(data_dir):
    dataset = load("us_sectors", data_dir)
    assert dataset.truth is None
    assert dataset.X.shape == (119, 15)
    assert np.abs(dataset.X).max() < 0.1
