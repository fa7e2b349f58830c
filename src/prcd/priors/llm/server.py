"""One request to an OpenAI-compatible server, repeated while waiting can help."""

import json
import os
import re
import time
from collections.abc import Mapping
from contextlib import suppress
from email.utils import parsedate_to_datetime
from functools import cache
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, urlsplit

from prcd.errors import InputError, ModelError, brief, require

KEY_VARIABLE = "OPENAI_API_KEY"

_ATTEMPTS, _ATTEMPTS_TO_CONNECT = 8, 3
_LONGEST_BACKOFF_S, _LONGEST_WAIT_S, _TIMEOUT_S = 60.0, 300.0, 600.0
_PASSING_STATUSES = (408, 409, 429)
_TOKEN_START = "eyJ"
"""How every JSON Web Token starts."""
_TOO_LONG = re.compile(
    r"context.(length|size|window)|(prompt|input|request).{0,20}too (long|large)"
    r"|token count.*exceeds|maximum (model|prompt) length|reduce the length|^Status 413",
    re.IGNORECASE,
)


class TooLongError(ModelError):
    """The question or its reply did not fit the model's context."""


class Reply(NamedTuple):
    text: str
    n_read: int | None
    """The tokens of the question that the server says the model read."""
    is_whole: bool
    """False if the reply stopped at a limit of length."""


class _Failure(NamedTuple):
    text: str
    attempts: int
    """How many are worth making in all."""
    wait: float | None = None


def check_base_url(base_url: str | None) -> None:
    parts = urlsplit(base_url or "https://host")
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.username:
        raise InputError(
            "The base URL must be like http://localhost:11434/v1, with no user or password. "
            f"The key belongs in {KEY_VARIABLE}."
        )


def complete(prompt: str, model: str, base_url: str | None) -> Reply:
    """Asks with no limit on the reply. A model's reasoning would count against one, and no name
    for it suits all servers: OpenAI's o-series refuses `max_tokens`, and Ollama knows no other."""
    check_base_url(base_url)
    key = os.environ.get(KEY_VARIABLE)
    if not key and not base_url:
        raise InputError(
            f"Set {KEY_VARIABLE}, or --base-url for a local model. Without either, "
            "--print-prompt gives the question to ask by hand, and --reply reads the answer."
        )
    attempt = 1
    while isinstance(answer := _request(prompt, model, base_url, key), _Failure):
        # Servers quote a wrong key in their message.
        text = brief(answer.text.replace(key, "[key]") if key else answer.text, 300)
        if answer.attempts == 1 and _TOO_LONG.search(answer.text):
            raise TooLongError(f"The question is too long for {model}: {text}")
        wait = min(2.0 ** (attempt - 1), _LONGEST_BACKOFF_S) if answer.wait is None else answer.wait
        if attempt >= answer.attempts or wait > _LONGEST_WAIT_S:
            later = f" It asks to wait {wait:.0f} s." if wait > _LONGEST_WAIT_S else ""
            raise ModelError(f"No reply from {model} after {attempt} attempt(s). {text}{later}")
        time.sleep(wait)
        attempt += 1
    return _reply(answer, model)


@cache  # making one loads all the certificates, which is slow
def _client(base_url: str | None, key: str) -> Any:
    address, _, query = (base_url or "").partition("?")  # Azure's has its api-version there
    # Consoles show the whole address of a request, whose end the library adds itself.
    address = address.rstrip("/").removesuffix("/chat/completions")
    # An Azure deployment takes a key in a header of its own, and only a sign-in token as a bearer.
    is_azure_key = "/openai/deployments/" in address and not key.startswith(_TOKEN_START)
    return require("openai", "llm").OpenAI(
        api_key=key,
        base_url=address or None,
        default_query=dict(parse_qsl(query)),
        default_headers={"api-key": key} if is_azure_key else None,
        max_retries=0,
        timeout=_TIMEOUT_S,
    )


def _request(
    prompt: str, model: str, base_url: str | None, key: str | None
) -> dict[str, Any] | _Failure:
    openai = require("openai", "llm")
    messages = [{"role": "user", "content": prompt}]
    create = _client(base_url, key or "none").chat.completions.with_raw_response.create
    try:
        response = create(model=model, messages=messages).http_response
    except openai.APIStatusError as error:
        response = error.response
    except openai.APIConnectionError as error:
        return _Failure(f"The server did not answer ({error})", _ATTEMPTS_TO_CONNECT)
    try:
        body = response.json()
    except ValueError:
        body = {"error": response.text or "an empty answer"}
    # Gemini wraps an error in a list, and some gateways send one with the status 200.
    body = body[0] if isinstance(body, list) and body else body
    body = body if isinstance(body, dict) else {}
    choices = body.get("choices")
    choice = choices[0] if isinstance(choices, list) and choices else None
    error_body = body.get("error") or (isinstance(choice, dict) and choice.get("error"))
    if response.status_code < 300 and isinstance(choice, dict) and not error_body:
        return body
    return _failure(error_body or body, response.status_code, response.headers)


def _failure(error: Any, status: int, headers: Mapping[str, str]) -> _Failure:
    error = error if isinstance(error, dict) else {"message": error}
    if status < 300 and str(error.get("code")).isdecimal():
        status = int(error["code"])
    kinds = [str(error[key]) for key in ("code", "type", "status") if error.get(key)]
    message = error.get("message") or error.get("detail") or "The answer is not a chat completion."
    passing = (
        status >= 500 or status in _PASSING_STATUSES or (status < 300 and "server_error" in kinds)
    )
    # A request above the whole allowance for a minute gets a 429 too, however long one waits.
    lasting = "insufficient_quota" in kinds or _TOO_LONG.search(str(message))
    attempts = _ATTEMPTS if passing and not lasting else 1
    named = ", ".join(dict.fromkeys([str(status), *kinds]))
    return _Failure(f"Status {named}: {message}", attempts, _advised_wait(headers, error))


def _advised_wait(headers: Mapping[str, str], error: dict[str, Any]) -> float | None:
    """The seconds that the server asks to wait. Gemini gives them in the error, and others in a
    header, which may be a date."""
    for name, unit in (("retry-after-ms", 0.001), ("retry-after", 1.0)):
        with suppress(KeyError, ValueError):
            return max(0.0, unit * float(headers[name]))
    with suppress(KeyError, ValueError):
        return max(0.0, parsedate_to_datetime(headers["retry-after"]).timestamp() - time.time())
    found = re.search(r'"retryDelay": "(\d+(\.\d+)?)s"', json.dumps(error))
    return float(found[1]) if found else None


def _reply(completion: dict[str, Any], model: str) -> Reply:
    choice = completion["choices"][0]
    message, usage = (
        x if isinstance(x, dict) else {} for x in (choice.get("message"), completion.get("usage"))
    )
    finish, n_read = str(choice.get("finish_reason")), usage.get("prompt_tokens")
    if refusal := message.get("refusal"):
        raise ModelError(f"{model} refused to answer: {brief(str(refusal), 300)}")
    if finish.startswith("content_filter"):
        raise ModelError(f"A content filter stopped the reply of {model}. Reword the descriptions.")
    content = message.get("content") or ""
    if isinstance(content, list):
        content = "".join(str(part.get("text") or "") for part in content if isinstance(part, dict))
    return Reply(
        str(content), n_read if isinstance(n_read, int) and n_read > 0 else None, finish != "length"
    )
