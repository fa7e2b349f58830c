"""Claims that may mean an indirect cause."""

import json

import numpy as np
import pytest

import prcd
from prcd.data.notes import Notes
from prcd.priors.indirect import read_as_indirect
from prcd.priors.llm.prompts import make_prompt
from prcd.priors.llm.replies import parse_reply

NAMES = ["rain", "flow", "silt"]
CHAIN = np.array([[0.5, 0.9, 0.8], [0.5, 0.5, 0.9], [0.5, 0.5, 0.5]])


def test_an_implied_claim_keeps_only_its_direction():
    expected = [[0.5, 0.9, 0.5], [0.5, 0.5, 0.9], [0.2, 0.5, 0.5]]
    np.testing.assert_allclose(read_as_indirect(CHAIN[None])[0], expected)


def test_links_without_a_direction_imply_nothing():
    links = np.maximum(CHAIN, CHAIN.T)[None]
    np.testing.assert_array_equal(read_as_indirect(links), links)


def test_prcd_map_reads_a_prior_so_only_when_it_is_asked():
    x = np.random.default_rng(0).normal(size=(60, 3)).cumsum(axis=1)

    def weights(prior, **options):
        return prcd.PRCDMAP(trust="fixed", lambda2=1.0, **options).fit(x, prior).weights_

    asked = weights(CHAIN, indirect=True)
    np.testing.assert_allclose(asked, weights(read_as_indirect(CHAIN[None])[0]))
    assert np.abs(asked - weights(CHAIN)).max() > 0.01


def reply(indirect, edges=(("rain", "flow", 0.9), ("flow", "silt", 0.9))):
    return json.dumps({"indirect": indirect, "edges": edges})


@pytest.mark.parametrize("entry", [["rain", "silt"], {"cause": "Rain", "effect": "silt"}])
def test_a_models_indirect_cause_claims_no_edge_and_denies_its_reverse(entry):
    assert '"indirect"' in make_prompt(dict.fromkeys(NAMES, ""), "conservative")
    for edges in [("rain", "flow", 0.9)], [("rain", "flow", 0.9), ("rain", "silt", 0.8)]:
        prior = parse_reply(reply([entry], edges), NAMES, notes := Notes())
        assert prior[0, 1] == 0.9 and np.isnan(prior[0, 2]) and prior[2, 0] < 0.5
        assert not notes.warnings


@pytest.mark.parametrize("entry", [["rain", "snow"], ["rain"], "rain", 3, None])
def test_an_indirect_cause_that_cannot_be_used_is_named(entry):
    prior = parse_reply(reply([["rain", "silt"], entry]), NAMES, notes := Notes())
    assert prior[2, 0] < 0.5 and "not two variables" in notes.warnings[0]
