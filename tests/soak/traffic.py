"""One tenant's requests, and its own record of what has been acknowledged."""

import contextlib
import gzip
import json
import random
import socket
import threading
import time
import uuid
from collections import Counter
from http.client import HTTPConnection, HTTPException
from typing import Any

COUNTERS = ["one", "two", "three"]
PATIENCE_SECONDS = 90
UPLOAD_ROWS = 50_000
UPLOAD = gzip.compress(b"name,x\n" + b"".join(b"item %d,%d\n" % (row, row) for row in range(1, UPLOAD_ROWS + 1)))


class Tenant:
    def __init__(self, name: str, ports: list[int]) -> None:
        self.name, self.ports, self.lock = name, ports, threading.Lock()
        self.events: Counter[str] = Counter()
        # For each counter, what each acknowledged write added, by the value of `n` that it was answered with.
        self.added: dict[str, dict[int, int]] = {session: {} for session in COUNTERS}
        self.latest = dict.fromkeys(COUNTERS, 0)
        self.made: set[str] = set()
        for session in COUNTERS:
            self.write("POST /eval", {"session": session, "expr": "n = 0; total = 0"})

    def act(self, dice: random.Random) -> None:
        weights = {self.add: 40, self.read: 30, self.vandalise: 8, self.make: 8, self.compute: 4, self.abandon: 2}
        dice.choices(list(weights), list(weights.values()))[0](dice)

    def add(self, dice: random.Random) -> None:
        session, amount = dice.choice(COUNTERS), dice.randrange(1, 1000)
        count = self.write("POST /eval", {"session": session, "expr": f"total = total + {amount}; n = n + 1"})["value"]
        with self.lock:
            assert count not in self.added[session], f"two writes got n = {count}, so one is lost"
            self.added[session][count] = amount
            self.latest[session] = max(self.latest[session], count)

    def read(self, dice: random.Random) -> None:
        session = dice.choice(COUNTERS)
        least = self.latest[session]
        count = self.ask(f"GET /eval?session={session}&expr=n")["value"]
        assert count >= least, f"n is {count} after {least} was acknowledged"

    def vandalise(self, dice: random.Random) -> None:
        request = {"session": dice.choice(COUNTERS), "expr": "n = -1; total = -1"}
        assert self.ask("POST /eval", request, {"Authorization": f"Bearer {self.name}-reads"})["value"] == -1

    def make(self, dice: random.Random) -> None:
        """Each application of this write makes a session with a new id, so a second one shows in the list."""
        session, factor = self.write("POST /sessions", {})["id"], dice.randrange(100)
        self.write("POST /functions", {"session": session, "definition": f"f(x) := {factor}*x"})
        assert self.ask("POST /eval", {"session": session, "expr": "f(2)"})["value"] == 2 * factor
        with self.lock:
            self.made.add(session)
            surplus = self.made.pop() if len(self.made) > 50 else None
        if surplus:
            self.write(f"DELETE /sessions/{surplus}", None)

    def compute(self, dice: random.Random) -> None:
        size = dice.randrange(1, 500_000)
        match dice.randrange(4):
            case 0:
                total = self.ask("POST /eval", {"expr": f"sum(range(1, {size}))"})["value"]
            case 1:
                size = UPLOAD_ROWS
                total = self.ask("POST /sweep?expr=x&summary=true", UPLOAD)["summary"]["value"]["sum"]
            case 2:
                size = size // 100 + 1
                sweep = {"session": "one", "expr": "x + 0*n", "over": {"x": {"from": 1, "to": size, "step": 1}}}
                total = sum(value for _, value in self.ask("POST /sweep", sweep)["rows"])
            case _:
                total = self.ask("POST /eval", {"expr": f"s = len(rept('a', {size})); s*(s + 1)/2"})["value"]
        assert total == size * (size + 1) // 2

    def abandon(self, dice: random.Random) -> None:
        """Leaves in the middle of a body, of a long answer, or of a write whose outcome does not matter."""
        sweep = {"expr": "sin(x)", "over": {"x": {"from": 0, "to": 1, "count": 50_000_000}}}
        path, request = dice.choice([("/sweep", sweep), ("/eval", {"session": "one", "expr": "junk = now()"})])
        body = json.dumps(request)
        head = f"POST {path} HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {self.name}\r\n"
        with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", dice.choice(self.ports))) as stream:
            stream.sendall(f"{head}Content-Length: {len(body) + dice.choice([0, 0, 9])}\r\n\r\n{body}".encode())
            time.sleep(dice.choice([0, 0.001, 0.02]))
        self.note("abandoned")

    def audit(self, port: int) -> None:
        """With no write under way, the replica must have exactly the acknowledged ones."""
        self.ports = [port]
        for session, added in self.added.items():
            assert sorted(added) == list(range(1, len(added) + 1)), "a write was applied without being acknowledged"
            stored = self.ask(f"GET /eval?session={session}&expr=[n,total]")["value"]
            assert stored == [len(added), sum(added.values())], f"{stored} is stored after {len(added)} writes"
        listed = {session["id"] for session in self.ask("GET /sessions?limit=1000")["sessions"]}
        assert listed == self.made | set(COUNTERS)

    def write(self, request: str, body: Any) -> Any:
        answer = self.ask(request, body, {"Idempotency-Key": str(uuid.uuid4())})
        self.note("writes")
        return answer

    def ask(self, request: str, body: Any = None, headers: dict[str, str] | None = None) -> Any:
        """Repeats the request, on any replica, until it is answered."""
        method, path = request.split()
        content = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        headers = {"Authorization": f"Bearer {self.name}"} | (headers or {})
        deadline = time.monotonic() + PATIENCE_SECONDS
        while time.monotonic() < deadline:
            connection = HTTPConnection("127.0.0.1", random.choice(self.ports), timeout=PATIENCE_SECONDS)
            with contextlib.suppress(OSError, HTTPException), contextlib.closing(connection):
                connection.request(method, path, content, headers)
                response = connection.getresponse()
                answer = response.read()
                if response.status != 503:
                    assert response.status < 300, f"{request}: {response.status} {answer!r}"
                    self.note("answers replayed" if response.getheader("Idempotent-Replayed") else "answers")
                    return json.loads(answer or "null")
            self.note("retries")
            time.sleep(0.05)
        raise AssertionError(f"{request} got no answer in {PATIENCE_SECONDS} seconds")

    def note(self, event: str) -> None:
        with self.lock:
            self.events[event] += 1
