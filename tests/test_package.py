import re
import subprocess
import sys
from collections import Counter
from importlib import import_module
from pathlib import Path

import networkx as nx
import pytest

import prcd
from prcd.compatibility import MOVED
from prcd.errors import MissingExtraError, require
from prcd.pipeline.cache.source_code import read_source

ROOT = Path(__file__).resolve().parents[1]
SOURCE = Path(prcd.__file__).parent
UPWARD = SOURCE / "methods" / "fitted" / "upward.py"
LAYERS = [
    *("data", "regression", "priors", "methods", "answers"),
    *("effects", "evaluate", "report", "pipeline"),
]


def loaded_by(code):
    script = f"import sys\n{code}\nprint(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", script], text=True).split())


def test_import_is_light():
    heavy = {"torch", "numba", "lingam", "tigramite", "matplotlib", "seaborn"}
    assert not heavy & loaded_by("import prcd; [prcd.make_method(m) for m in prcd.METHODS]")


def test_a_cpu_fit_does_not_load_torch():
    fit = "prcd.PRCDMAP(trust='edge', device='cpu').fit(prcd.simulate_svar(d=4, T=50).X)"
    assert "torch" not in loaded_by(f"import prcd; {fit}")


def test_loading_leaves_the_collector_as_it_was():
    check = "prcd.make_method('prcd_map').prepare(); assert gc.isenabled() == {0}"
    loaded = loaded_by(
        f"import gc, prcd; {check.format(True)}; gc.disable(); {check.format(False)}"
    )
    assert "networkx" not in loaded


def test_every_public_name_resolves():
    assert all(getattr(prcd, name) is not None for name in prcd.__all__)
    with pytest.raises(AttributeError):
        prcd.nothing  # noqa: B018


def imports(path):
    """The modules that a file imports or names in a string."""
    package = ".".join(path.relative_to(SOURCE.parent).parts[:-1])
    names = read_source(path.read_bytes(), package).imports
    return names | {name.rpartition(".")[0] for name in names}


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    above = (*(f"prcd.{name}" for name in LAYERS[LAYERS.index(layer) + 1 :]), "snakemake")
    for path in set((SOURCE / layer).rglob("*.py")) - {UPWARD}:
        assert not [name for name in imports(path) if name.startswith(above)], path


def test_only_the_declared_loaders_import_by_name():
    loaders = {path.name for path in SOURCE.rglob("*.py") if "import_module" in path.read_text()}
    assert loaders == {"__init__.py", "compatibility.py", "errors.py", "parameters.py"}


def test_no_folder_is_crowded():
    files = Counter(path.parent for path in SOURCE.rglob("[!_]*.py"))
    assert max(files.values()) <= 15, files.most_common(1)


@pytest.mark.parametrize("old", MOVED)
def test_a_module_that_moved_keeps_its_old_path(old):
    assert import_module(old) is import_module(MOVED[old])


def test_a_missing_extra_is_named():
    with pytest.raises(MissingExtraError, match=r"\[baselines\]"):
        require("not_installed.part", "baselines")


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("benchmarks/[!_]*.py")), ids=lambda path: path.stem
)
def test_a_benchmark_still_imports(path):
    assert import_module(f"benchmarks.{path.stem}").__doc__


def import_graph():
    paths = {
        ".".join(path.relative_to(SOURCE.parent).with_suffix("").parts): path
        for path in set(SOURCE.rglob("*.py")) - {UPWARD}
    }
    return nx.DiGraph(
        (name, other) for name, path in paths.items() for other in imports(path) if other in paths
    )


def test_no_modules_import_each_other():
    graph = import_graph()
    graph.remove_node("prcd.methods.registry")  # it loads each method only when asked for it
    assert not list(nx.simple_cycles(graph))


def test_what_a_model_reaches_upward_for_needs_no_estimator():
    graph = import_graph()
    answers = [name for name in imports(UPWARD) if name.startswith("prcd.answers.")]
    reports = ["prcd.report.fit.files", "prcd.report.graph.plot", "prcd.report.answers.what_if"]
    assert len(answers) >= 5
    for module in {*answers, *reports} & set(graph):
        assert "prcd.methods.base" not in nx.descendants(graph, module), module


def test_no_function_takes_a_fit_as_any():
    untyped = re.compile(r"\b(model|result|fit): Any\b|vars\(model\)")
    for layer in ("answers", "effects", "report", "commands", "methods/fitted", "methods/fitting"):
        for path in (SOURCE / layer).rglob("*.py"):
            assert not untyped.search(path.read_text("utf-8")), path


def test_only_the_workflow_needs_posix():
    posix = {"fcntl", "resource", "pwd", "grp", "termios", "signal"}
    for path in set(SOURCE.rglob("*.py")) - set(SOURCE.glob("pipeline/**/*.py")):
        assert not posix.intersection(imports(path)), path
    assert not [name for name in loaded_by("import prcd.commands.fit") if "prcd.pipeline" in name]
