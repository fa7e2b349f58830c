"""What `prcd fit` says about a prior, and about links whose direction is open."""

from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd

from tests.commands.test_fit import CHAIN, fit


def test_a_prior_that_the_data_cannot_test_gets_no_trust_and_its_edges_are_marked(prcd_command):
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(12, 6)), columns=list("abcdef"))
    prior = pd.DataFrame(0.1, noise.columns, noise.columns)
    prior.loc["a", "b"] = prior.loc["c", "d"] = prior.loc["e", "f"] = 0.9
    prior.to_csv("prior.csv")
    printed = " ".join(fit(prcd_command, noise, "--prior", "prior.csv").split())
    assert "could not test the prior" in printed and "(trust" not in printed
    printed = " ".join(fit(prcd_command, noise, "--prior", "prior.csv", "--trust", "high").split())
    assert "as you asked" in printed and "on the prior alone" in printed
    assert pd.read_csv("prcd_results/best_edges.csv")["prior_alone"].any()
    assert "This rests on the prior alone" in Path("prcd_results/report.html").read_text()


def test_a_trust_that_cannot_be_used_is_refused(prcd_command):
    assert "'high'" in fit(prcd_command, CHAIN, "--trust", "total", code=2)
    assert "--trust is for" in fit(
        prcd_command, CHAIN, "--trust", "high", "--method", "var", code=2
    )


def test_a_sure_link_of_unknown_direction_is_called_linked_and_never_firm(prcd_command):
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(400, 3)), columns=list("abc"))
    table["b"] += table["a"]
    assert "linked, in an unknown direction: 1" in fit(prcd_command, table, "--target", "b")
    assert pd.read_csv("prcd_results/undirected.csv")["P(linked)"].item() > 0.9
    assert pd.read_csv("prcd_results/target.csv")["grade"].tolist() == ["linked"]
    page = Path("prcd_results/report.html").read_text()
    assert "(linked)" in page and "(firm)" not in page
    ((*_, link),) = nx.read_graphml("prcd_results/graph.graphml").edges(data=True)
    assert link["mark"] == "o-o" and link["link_probability"] > 0.9
