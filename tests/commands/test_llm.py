"""Priors from a language model, against a loopback server that plays the model."""

import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from prcd import InputError
from prcd.priors.llm.replies import parse_reply
from tests.workflow.project import METRICS, ROOT, Project

KEY = "sk-only-for-this-test"
GOOD = '{"edges": [["rain", "flow", 1.0], ["flow", "rain", 0.1]]}'


class Model(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["content-length"])).decode()
        self.server.requests.append((self.headers["authorization"], body))
        step = self.server.script.pop(0) if self.server.script else self.server.reply
        status, finish = (step, None) if isinstance(step, int) else (200, "stop")
        if step == "cut":
            step, finish = GOOD, "length"
        choice = {"finish_reason": finish, "message": {"role": "assistant", "content": step}}
        answer = {"choices": [choice]} if status == 200 else {"error": {"message": f"no: {KEY}"}}
        self.send_response(status)
        self.send_header("content-type", "application/json")
        self.send_header("retry-after", "0")
        self.end_headers()
        self.wfile.write(json.dumps(answer).encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    server = HTTPServer(("127.0.0.1", 0), Model)
    server.requests, server.script, server.reply = [], [], GOOD
    server.url = f"http://127.0.0.1:{server.server_port}/v1"
    for name, value in {
        "OPENAI_API_KEY": KEY,
        "OPENAI_BASE_URL": server.url,
        "NO_PROXY": "127.0.0.1",
    }.items():
        monkeypatch.setenv(name, value)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    (tmp_path / "variables.csv").write_text("name,description\nrain,Rain, in mm\nflow,River flow\n")
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


ASK = ("prior", "llm", "variables.csv", "--model", "m")


def test_five_styles_are_asked_once_and_the_key_is_not_stored(prcd_command, server, tmp_path):
    for _ in range(2):
        prcd_command(*ASK, "--base-url", server.url)
    assert len({body for _, body in server.requests}) == len(server.requests) == 5
    assert all(auth == f"Bearer {KEY}" and "Rain, in mm" in body for auth, body in server.requests)
    prior = pd.read_csv("llm_priors/prior.csv")
    assert prior.iloc[:, :3].to_numpy().tolist() == [["rain", "flow", 0.99], ["flow", "rain", 0.1]]
    assert prior["origin"][0] == "model-written: m"
    assert not [path for path in tmp_path.rglob("*.*") if KEY in path.read_text()]
    prcd_command(*ASK[:-1], "another", "--style", "mechanism-first")
    assert len(server.requests) == 6


def test_bad_replies_are_retried(prcd_command, server):
    server.script = [429, "cut", "I think rain matters."]
    prcd_command(*ASK, "--style", "permissive")
    assert len(server.requests) == 4
    assert len(pd.read_csv("llm_priors/permissive.csv")) == 2


@pytest.mark.parametrize(
    ("reply", "message", "n_requests"),
    [
        (429, "RateLimit", 4),
        ("cut", "cut off", 4),
        ('{"edges": []}', "no opinion", 4),
        (401, "[key]", 1),
    ],
)
def test_a_failure_is_reported_and_never_becomes_a_prior(
    prcd_command, server, reply, message, n_requests
):
    server.reply = reply
    printed = prcd_command(*ASK, code=1)
    assert message in printed
    assert KEY not in printed
    assert len(server.requests) == n_requests
    assert not Path("llm_priors").exists()
    assert not Path("cache").exists()


def test_by_hand_and_a_data_file_gives_names_only(prcd_command):
    data = ROOT / "examples" / "greenhouse.csv"
    prompt = prcd_command("prior", "llm", data, "--print-prompt")
    assert '- "air_temp"\n' in prompt
    assert "2024" not in prompt
    Path("reply.txt").write_text('Sure!\n```json\n{"edges": [["Sunlight", "air_temp", 0.8]]}\n```')
    prcd_command("prior", "llm", data, "--reply", "reply.txt")
    assert "claims 1 edges" in prcd_command("check", data, "--prior", "llm_priors/prior.csv")


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        (GOOD[:-12], "not complete JSON"),
        ('[["rain", "flood", 0.9]]', "Unknown variable 'flood'"),
        ('[["rain", "flow", 90]]', "from 0 to 1"),
        ('[["rain", "flow", NaN]]', "from 0 to 1"),
        ('[["rain", "flow"]]', "is not"),
        ('[["rain", "flow", 0.9], ["rain", "flow", 0.2]]', "two probabilities"),
        ('[["rain", "flow", 0.5]]', "no opinion"),
    ],
)
def test_malformed_replies(reply, message):
    with pytest.raises(InputError, match=message):
        parse_reply(reply, ["rain", "flow"])


def test_it_is_a_prior_source_of_the_workflow(server, tmp_path):
    project = Project.create(tmp_path / "project")
    server.reply = '{"edges": [["sunlight", "air_temp", 0.9]]}'
    files = {"path": "greenhouse.csv", "truth": "greenhouse_truth.csv"}
    data = {"source": "file"} | {k: str(ROOT / "examples" / name) for k, name in files.items()}
    prior = {
        "model": "llm",
        "name": "m",
        "base_url": server.url,
        "style": ["permissive", "adversarial"],
    }
    experiment = {"data": data, "priors": prior, "methods": "prior_only", "seeds": 3}
    project.configure({"experiments": {"asked": experiment}})
    project.snakemake(*METRICS)
    assert len(server.requests) == 2
    np.testing.assert_allclose(project.metrics("asked")["auroc"], [0.6, 0.6])
    assert not [
        p for p in project.work.rglob("*") if p.is_file() and KEY.encode() in p.read_bytes()
    ]
