"""Two replicas and their PostgreSQL, all on loopback, and ways to kill them."""

import contextlib
import socket
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

TENANTS = ["a", "b", "c"]
MEMORY_LIMIT_MEBIBYTES = 256
# The usual cache would go on filling for the whole run, which would look like a leak.
# This one is soon full, and evicts.
CACHE_BYTES = 1 << 20
CONTROL = Path(__file__).resolve().parents[2] / ".ci/postgres"


class Replica:
    def __init__(self, command: list[str], log: Path) -> None:
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port: int = probe.getsockname()[1]
        self.command, self.log = [*command, "--listen", f"127.0.0.1:{self.port}"], log
        self.start()

    def start(self) -> None:
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(self.command, stderr=log)

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def assert_lives(self) -> None:
        assert self.process.poll() is None, f"a replica has ended by itself:\n{self.log.read_text()[-2000:]}"

    def mebibytes(self, measure: str) -> float:
        """`VmRSS` is what it has now, and `VmHWM` the most that it has had."""
        self.assert_lives()
        return int(Path(f"/proc/{self.process.pid}/status").read_text().split(f"{measure}:")[1].split()[0]) / 1024


class Database:
    def __init__(self, folder: str) -> None:
        self.folder = folder
        self.url = self.control("create").strip()

    def control(self, action: str) -> str:
        """`stop` is as abrupt as a crash: the next `start` must recover from the log."""
        return subprocess.run([CONTROL, self.folder, action], check=True, stdout=subprocess.PIPE, text=True).stdout


@contextlib.contextmanager
def cluster(binary: str) -> Iterator[tuple[Database, list[Replica]]]:
    """A tenant's key is its name, and its read key that name and `-reads`."""
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        database = Database(stack.enter_context(tempfile.TemporaryDirectory()))
        database.control("start")
        stack.callback(database.control, "stop")
        command = [binary, "--store", database.url, "--max-memory-bytes", str(MEMORY_LIMIT_MEBIBYTES << 20)]
        command += ["--max-cache-bytes", str(CACHE_BYTES), "--max-eval-seconds", "30"]
        for flag, ending in ("api-keys-file", ""), ("read-keys-file", "-reads"):
            (folder / flag).write_text("".join(f"{tenant}:{tenant}{ending}\n" for tenant in TENANTS))
            command += [f"--{flag}", str(folder / flag)]
        replicas = []
        for index in range(2):
            replicas.append(Replica(command, folder / f"log-{index}"))
            stack.callback(replicas[-1].kill)
        yield database, replicas
