"""Priors from a language model, against a loopback server that plays the model."""

import json
import re
import threading
import time
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, HTTPServer
from itertools import combinations
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from prcd import InputError
from prcd.data.notes import Notes
from prcd.priors.llm.client import split
from prcd.priors.llm.replies import parse_reply
from tests.workflow.project import METRICS, ROOT, Project

KEY = "sk-only-for-this-test"
GOOD = '{"edges": [["rain", "flow", 1.0], ["flow", "rain", 0.1]]}'


def completion(content, finish="stop", usage=None, **message):
    choice = {
        "finish_reason": finish,
        "message": {"role": "assistant", "content": content, **message},
    }
    return Answer(200, {"choices": [choice], "usage": usage})


def error(status, headers=None, **fields):
    return Answer(status, {"error": {"message": f"no: {KEY}", **fields}}, headers)


class Answer(NamedTuple):
    status: int
    body: object
    headers: dict | None = None


class Model(BaseHTTPRequestHandler):
    """A step is the reply's text, an answer, or a function of the prompt that gives either."""

    def do_POST(self):
        body = self.rfile.read(int(self.headers["content-length"])).decode()
        self.server.paths.append(self.path)
        self.server.azure_keys.append(self.headers["api-key"])
        self.server.requests.append((self.headers["authorization"], body))
        step = self.server.script.pop(0) if self.server.script else self.server.reply
        step = step(json.loads(body)["messages"][0]["content"]) if callable(step) else step
        status, answer, headers = completion(step) if isinstance(step, str) else step
        self.send_response(status)
        for name, value in {"content-type": "application/json", **(headers or {})}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(json.dumps(answer).encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    server = HTTPServer(("127.0.0.1", 0), Model)
    server.requests, server.script, server.reply = [], [], GOOD
    server.waits, server.paths = [], []
    server.azure_keys = []
    clock = SimpleNamespace(sleep=server.waits.append, time=time.time)
    monkeypatch.setattr("prcd.priors.llm.server.time", clock)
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
    server.script = [error(429), completion(GOOD, "length"), f"<think>Perhaps {GOOD}, or"]
    prcd_command(*ASK, "--style", "permissive")
    assert len(server.requests) == 4
    assert len(pd.read_csv("llm_priors/permissive.csv")) == 2


def test_it_waits_as_long_as_the_server_says(prcd_command, server):
    gemini = error(429, code=429, details=[{"retryDelay": "37s"}])
    server.script = [
        error(429, {"retry-after-ms": "1500", "retry-after": "9"}),
        error(503, {"retry-after": "20"}),
        lambda _: error(429, {"retry-after": formatdate(time.time() + 100, usegmt=True)}),
        gemini._replace(body=[gemini.body]),
        error(200, code=502),
    ]
    prcd_command(*ASK, "--style", "permissive")
    assert server.waits == [1.5, 20, pytest.approx(100, abs=30), 37, 16]


def test_no_edges_is_an_answer_that_can_be_fitted(prcd_command, server):
    server.reply = '{"edges": []}'
    assert "named no edge" in prcd_command(*ASK, "--style", "conservative")
    assert len(server.requests) == 1
    data, prior = ROOT / "examples" / "greenhouse.csv", "llm_priors/prior.csv"
    assert "holds no opinion" in prcd_command("fit", data, "--prior", prior, "--method", "var")


def chain_of(prompt):
    """Each variable that the model can see causes the next."""
    seen = set(map(int, re.findall(r'- "v(\d+)"', prompt)))
    return json.dumps({"edges": [[f"v{j}", f"v{j + 1}", 0.9] for j in seen if j + 1 in seen]})


def as_ollama(prompt):
    return completion(chain_of(prompt[-4096:]), usage={"prompt_tokens": len(prompt[-4096:]) // 4})


def as_openai(prompt):
    return chain_of(prompt) if len(prompt) < 4096 else error(400, code="context_length_exceeded")


def with_short_replies(prompt):
    return completion(reply := chain_of(prompt), "length" if len(reply) > 500 else "stop")


@pytest.mark.parametrize(
    ("model", "options", "warning"),
    [
        (as_ollama, (), None),
        (as_ollama, ("--context", 100_000), "cut the question short"),
        (as_openai, ("--context", 100_000), "too long"),
        (with_short_replies, ("--context", 100_000), "cut off"),
    ],
)
def test_many_variables_are_asked_about_in_parts(prcd_command, server, model, options, warning):
    rows = (f"v{j},{'a few words about it ' * 7}" for j in range(40))
    Path("variables.csv").write_text("\n".join(["name,description", *rows]))
    server.reply = model
    printed = prcd_command(*ASK, "--style", "permissive", *options)
    assert warning in printed if warning else "Warning" not in printed
    edges = pd.read_csv("llm_priors/prior.csv")
    assert edges[["cause", "effect"]].to_numpy().tolist() == [
        [f"v{j}", f"v{j + 1}"] for j in range(39)
    ]


@given(st.lists(st.integers(1, 50), min_size=2, max_size=30), st.integers(1, 500))
def test_the_parts_hold_every_pair_and_fit(sizes, room):
    parts = split(sizes, room)
    assert {pair for part in parts for pair in combinations(part, 2)} == set(
        combinations(range(len(sizes)), 2)
    )
    assert max(sum(sizes[j] for j in part) for part in parts) <= max(room, 2 * max(sizes))


@pytest.mark.parametrize(
    ("reply", "message", "n_requests"),
    [
        (error(429), "Status 429", 8),
        (error(429, {"retry-after": "3600"}), "wait 3600 s", 1),
        (error(429, code="insufficient_quota"), "insufficient_quota", 1),
        (error(401), "[key]", 1),
        (error(200, type="invalid_request_error"), "no: [key]", 1),
        (Answer(400, [{"error": {"code": 400, "message": "API key not valid"}}]), "not valid", 1),
        (Answer(404, {"error": "model 'm' not found"}), "'m' not found", 1),
        (Answer(200, {"models": []}), "not a chat completion", 1),
        (completion(None, refusal="I cannot help."), "refused to answer: I cannot help.", 1),
        (completion(None, "content_filter"), "content filter", 1),
        (completion(GOOD, "length"), "cut off", 6),
        (f"<think>Perhaps {GOOD}", "not complete JSON", 6),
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


@pytest.mark.parametrize("limit", [2051, 777])
def test_a_silent_cut_at_any_length_is_found_from_the_servers_own_count(
    prcd_command, server, limit
):
    names = [f"variable_{k}" for k in range(60)]
    pd.DataFrame({"name": names, "description": "word " * 25}).to_csv("variables.csv", index=False)

    def cutting(prompt):
        read = prompt[: 3 * limit]
        seen = re.findall(r'- "(\w+)"', read)
        edges = [[cause, effect, 0.7] for cause, effect in combinations(seen, 2)]
        return completion(json.dumps({"edges": edges}), usage={"prompt_tokens": len(read) // 3})

    server.reply = cutting
    assert "cut the question short" in prcd_command(
        *ASK, "--style", "permissive", "--context", 16000
    )
    assert len(pd.read_csv("llm_priors/prior.csv")) == 60 * 59 / 2


def test_a_request_above_the_allowance_is_split_and_not_waited_for(prcd_command, server):
    Path("variables.csv").write_text("name\nrain\nflow\nwind\nheat\n")
    server.reply = '{"edges": []}'
    server.script = [error(429, message="Request too large for m on tokens per min (TPM).")]
    assert "smaller parts" in prcd_command(*ASK, "--style", "permissive")
    assert not server.waits and len(server.requests) > 2


def write_variables(lengths):
    """Describes each variable in as many words."""
    rows = [f"v{j},{'word ' * length}" for j, length in enumerate(lengths)]
    Path("variables.csv").write_text("\n".join(["name,description", *rows]))


def every_pair_of(text):
    seen = re.findall(r'- "(\w+)"', text)
    return json.dumps({"edges": [[*pair, 0.7] for pair in combinations(seen, 2)]})


def tokens(text):
    """Digits take a token each, so that the length of a text does not tell its tokens."""
    return re.findall(r"\s*(?:[a-zA-Z]+|\S)", text)


def halving(window):
    """As Ollama does, it keeps four tokens of a question that is too long, and enough of its end
    to fill half the window."""

    def model(prompt):
        read = tokens(prompt)
        if len(read) >= window:
            read = read[:4] + read[-(window // 2 - 2) :]
        return completion(every_pair_of("".join(read)), usage={"prompt_tokens": len(read)})

    return model


def cached_records():
    return {path: json.loads(path.read_text()) for path in Path("cache").rglob("*.json")}


@pytest.mark.parametrize("seed", range(3))
def test_a_cut_to_half_the_window_is_found_after_a_long_part_has_fitted(prcd_command, server, seed):
    rng = np.random.default_rng(seed)
    words = ["word " * 60] * 6
    digits = ["".join(map(str, rng.integers(10, size=rng.integers(200, 260)))) for _ in range(3)]
    names = [f"v{j}" for j in range(9)]
    pd.DataFrame({"name": names, "description": words + digits}).to_csv("variables.csv")
    server.reply = halving(800)
    assert "cut the question short" in prcd_command(
        *ASK, "--style", "permissive", "--context", 1300
    )
    assert len(pd.read_csv("llm_priors/prior.csv")) == 9 * 8 / 2
    assert all(len(tokens(record["prompt"])) < 800 for record in cached_records().values())


@pytest.mark.parametrize(("n_words", "is_asked_again"), [(2, False), (60, True)])
def test_a_long_question_that_an_earlier_release_cached_is_asked_again(
    prcd_command, server, n_words, is_asked_again
):
    write_variables([n_words] * 4)
    server.reply = halving(2000)
    prcd_command(*ASK, "--style", "permissive")
    ((path, record),) = cached_records().items()
    del record["n_read"]
    path.write_text(json.dumps(record | {"reply": '{"edges": [["v2", "v3", 0.7]]}'}))
    assert ("asked again" in prcd_command(*ASK, "--style", "permissive")) == is_asked_again
    assert len(pd.read_csv("llm_priors/prior.csv")) == (6 if is_asked_again else 1)
    server.requests.clear()
    prcd_command(*ASK, "--style", "permissive")
    assert not server.requests


def test_a_server_that_counts_no_tokens_is_named_even_when_its_reply_is_cached(
    prcd_command, server
):
    write_variables([60] * 4)
    server.reply = every_pair_of
    for _ in range(2):
        assert "Warning: The server counts no tokens" in prcd_command(*ASK, "--style", "permissive")
    assert len(server.requests) == 1


def test_a_pair_that_does_not_fit_is_an_error(prcd_command, server):
    write_variables([400, 400])
    server.reply = halving(512)
    assert "Shorten the descriptions" in prcd_command(*ASK, code=1)
    assert not cached_records()


@pytest.mark.parametrize(
    "refusal",
    [
        error(400, message="The decoder prompt (length 9) is longer than the maximum model length"),
        Answer(400, {"object": "error", "message": "This model's maximum context length is 8"}),
        error(400, message="the prompt is longer than the context length currently available"),
        Answer(413, "Payload Too Large"),
    ],
)
def test_each_servers_way_to_refuse_a_long_question_leads_to_parts(prcd_command, server, refusal):
    write_variables([1] * 4)
    server.script = [refusal]
    server.reply = every_pair_of
    assert "smaller parts" in prcd_command(*ASK, "--style", "permissive")
    assert len(pd.read_csv("llm_priors/prior.csv")) == 6


@pytest.mark.parametrize(
    ("end", "key", "header"),
    [
        ("", KEY, KEY),
        ("/chat/completions", KEY, KEY),
        ("/chat/completions/", "eyJ.a.token", None),
    ],
)
def test_azures_address_is_taken_whole(prcd_command, server, monkeypatch, end, key, header):
    monkeypatch.setenv("OPENAI_API_KEY", key)
    address = server.url.replace("/v1", f"/openai/deployments/d{end}?api-version=2024-10-21")
    prcd_command(*ASK, "--style", "permissive", "--base-url", address)
    assert server.paths == ["/openai/deployments/d/chat/completions?api-version=2024-10-21"]
    assert server.azure_keys == [header]


def test_a_thinking_model_gets_no_limit_on_its_yes_or_no(prcd_command, server):
    def thinking(prompt):
        answer = "Yes" if prompt.startswith("Does rain") else "No"
        return f"<think>No, wait. {'Hm. ' * 50}</think>{answer if 'yes or no' in prompt else ''}"

    server.reply = thinking
    assert "yes to 1, no to 1" in prcd_command(*ASK)
    assert all(set(json.loads(body)) == {"model", "messages"} for _, body in server.requests)
    assert len(cached_records()) == 2


def test_an_address_keeps_its_query(prcd_command, server):
    prcd_command(
        *ASK, "--style", "permissive", "--base-url", f"{server.url}?api-version=2024-10-21"
    )
    assert server.paths == ["/v1/chat/completions?api-version=2024-10-21"]


@pytest.mark.parametrize(
    "prose", ['Had I no opinion, I would say {"edges": []}.', 'The form is {"edges": [...]}.']
)
def test_prose_after_an_answer_does_not_replace_it(prose):
    assert parse_reply(f"{GOOD}\n{prose}", ["rain", "flow"], Notes())[0, 1] == 0.99


def test_a_model_that_writes_no_list_is_asked_pair_by_pair(prcd_command, server):
    def small(prompt):
        if "yes or no" not in prompt:
            return "Rain is water that falls."
        return completion("Yes, it" if prompt.startswith("Does rain") else "No.", "length")

    server.reply = small
    assert "yes to 1, no to 1" in prcd_command(*ASK)
    assert pd.read_csv("llm_priors/prior.csv")["probability"].tolist() == [0.75, 0.25]
    assert len(server.requests) == 6
    assert not cached_records()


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
        ('[["rain", "flood", 0.9]]', "names 'flood'"),
        ('[["rain", "flow", 90]]', "from 0 to 1"),
        ('[["rain", "flow", NaN]]', "from 0 to 1"),
        ('[["rain", "flow", "yes"]]', "from 0 to 1"),
        ('[["rain", "flow"]]', "is not"),
    ],
)
def test_malformed_replies(reply, message):
    with pytest.raises(InputError, match=message):
        parse_reply(reply, ["rain", "flow"], Notes())


def test_the_valid_entries_of_a_reply_are_kept_and_the_rest_reported():
    entries = [["Rain", "flow", "90%"], ["rain", "flow", "0.7"], ["flow", "rian", 0.2], None]
    prior = parse_reply(json.dumps({"edges": entries}), ["rain", "flow"], notes := Notes())
    np.testing.assert_allclose(prior, [[np.nan, 0.8], [np.nan, np.nan]])
    assert len(notes.warnings) == 3 and "'rian'" in notes.warnings[0]


@pytest.mark.slow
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
