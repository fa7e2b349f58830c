"""`prcd prior llm` against `transformers serve`, which `make test-llm` installs.

This proves the protocol. It says nothing of the prior's quality: the model is far too small to
know.
"""

import os
import socket
import subprocess
import sys
import time

import pandas as pd
import pytest

from prcd.priors.llm.client import LanguageModel
from prcd.priors.llm.server import complete

MODEL, PROGRAM = "HuggingFaceTB/SmolLM2-135M-Instruct", os.environ.get("PRCD_LLM_SERVER")
pytestmark = pytest.mark.skipif(not PROGRAM, reason="runs with make test-llm")


@pytest.fixture(scope="module")
def address():
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    server = subprocess.Popen([PROGRAM, "serve", "--host", "127.0.0.1", "--port", str(port)])
    try:
        while server.poll() is None:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.5)
        assert server.poll() is None, "The server did not start."
        yield f"http://127.0.0.1:{port}/v1"
    finally:
        server.terminate()
        server.wait(60)


def test_the_server_counts_tokens_and_a_whole_question_is_not_taken_for_cut(address):
    prompt = "Rain falls on the hills and runs into the river. " * 30 + "Say OK."
    reply = complete(prompt, MODEL, address)
    assert reply.n_read >= len(prompt.split())
    assert not LanguageModel(MODEL, address)._was_cut(prompt, reply.n_read)


def test_a_tiny_model_gives_a_prior_that_is_marked_as_its_own(address, tmp_path):
    (tmp_path / "variables.csv").write_text("name,description\nrain,Rainfall\nflow,River flow\n")
    options = [
        "--model",
        MODEL,
        "--base-url",
        address,
        "--style",
        "conservative",
        "--cache",
        "cache",
    ]
    command = [sys.executable, "-m", "prcd", "prior", "llm", "variables.csv", *options]
    subprocess.run(command, cwd=tmp_path, check=True, timeout=1200)
    prior = pd.read_csv(tmp_path / "llm_priors" / "prior.csv")
    assert len(prior) > 0 and set(prior["origin"]) == {f"model-written: {MODEL}"}
