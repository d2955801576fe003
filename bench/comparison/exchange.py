"""Requests and terminal commands, and what one build answers to them."""

import base64
import json
import shlex
import subprocess
import time
from dataclasses import dataclass, field
from http.client import HTTPException
from typing import Any
from urllib.parse import quote, urlencode

from harness import FOLDER, Server

# Short, so that a formula that runs away costs little.
EVAL_SECONDS, SWEEP_SECONDS = 0.25, 2
TIME_LIMITS = (f"--max-eval-seconds={EVAL_SECONDS}", f"--max-sweep-seconds={SWEEP_SECONDS}")
JSON = "application/json"
NO_ANSWER = "no answer"


def encode(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


def query(**members: Any) -> str:
    texts = {name: value if isinstance(value, str) else encode(value) for name, value in members.items()}
    return "?" + urlencode(texts, quote_via=quote)


def piped(data: bytes) -> str:
    return f"echo {base64.b64encode(data).decode()} | base64 -d | "


@dataclass(frozen=True)
class Request:
    method: str
    route: str
    # What follows the route in the URL.
    rest: str = ""
    body: bytes = b""
    media_type: str = JSON
    accept: str = "*/*"

    @property
    def label(self) -> str:
        return f"{self.method} {self.route}" + ("" if self.media_type == JSON else " (upload)")

    def shell(self) -> str:
        words = ["curl", "-s", "-X", self.method, f"localhost:8080{self.route}{self.rest}"]
        words += ["-H", f"Accept: {self.accept}"] if self.accept != "*/*" else []
        if not self.body:
            return shlex.join(words)
        if self.media_type == JSON and self.body.startswith(b"{"):
            return shlex.join([*words, "-d", self.body.decode()])
        return piped(self.body) + shlex.join([*words, "-H", f"Content-Type: {self.media_type}", "--data-binary", "@-"])


def post(route: str, body: Any, accept: str = "*/*") -> Request:
    return Request("POST", route, body=encode(body).encode(), accept=accept)


@dataclass(frozen=True)
class Command:
    arguments: tuple[str, ...]
    stdin: bytes = b""

    @property
    def label(self) -> str:
        return f"formulad {self.arguments[0]}"

    def shell(self) -> str:
        return (piped(self.stdin) if self.stdin else "") + shlex.join(["formulad", *self.arguments])


Step = Request | Command


@dataclass(frozen=True)
class Answer:
    # An HTTP status, `exit N`, or NO_ANSWER.
    status: str
    # The content type and row count of an HTTP answer, or a command's standard error.
    aside: bytes = b""
    body: bytes = b""
    # How long the connection lasted, if it broke.
    seconds: float = field(default=0, compare=False)

    @property
    def succeeded(self) -> bool:
        return self.status.startswith("2") or self.status == "exit 0"

    @property
    def refused(self) -> bool:
        """Whether it is an orderly failure, as a crash is not."""
        return self.status.startswith("4") or self.status in ("exit 1", "exit 2")


class Build:
    """A binary, and a server that runs it."""

    def __init__(self, binary: str, server: Server) -> None:
        self.binary, self.connection = binary, server.connect()

    def ask(self, step: Step) -> Answer:
        return self.send(step) if isinstance(step, Request) else self.execute(step)

    def send(self, request: Request) -> Answer:
        headers = {"Content-Type": request.media_type, "Accept": request.accept}
        start = time.monotonic()
        try:
            self.connection.request(request.method, request.route + request.rest, request.body or None, headers)
            response = self.connection.getresponse()
            aside = " ".join(filter(None, map(response.getheader, ("Content-Type", "X-Row-Count"))))
            return Answer(str(response.status), aside.encode(), response.read())
        except (OSError, HTTPException):
            self.connection.close()
            return Answer(NO_ANSWER, seconds=time.monotonic() - start)

    def execute(self, command: Command) -> Answer:
        # Usage messages repeat the program's name, so both builds get the same one.
        words = ["formulad", command.arguments[0], *TIME_LIMITS, *command.arguments[1:]]
        try:
            done = subprocess.run(
                words, executable=self.binary, input=command.stdin, capture_output=True, cwd=FOLDER, timeout=60
            )
        except subprocess.TimeoutExpired:
            return Answer(NO_ANSWER)
        return Answer(f"exit {done.returncode}", done.stderr, done.stdout)

    def is_alive(self) -> bool:
        return self.send(Request("GET", "/eval", "?expr=1")).status != NO_ANSWER
