"""Memory for the orders of the whole job: as an upload, and in the terminal at 0.2 and 2 GB"""

import subprocess
import time
from pathlib import Path

import orders
from harness import FOLDER, FORMULAD, THREADS, formulad, heading, row
from orders import ROWS, TOTAL
from workload import Formula

from sections.job import ARITHMETIC, TEXT

MEBIBYTE = 1 << 20


def in_terminal(source: Path) -> tuple[float, float, int]:
    """The seconds, the peak mebibytes, and the lines written."""
    command = [FORMULAD, "sweep", TOTAL, "--input", str(source), "--threads", str(THREADS)]
    start, peak, lines = time.perf_counter(), 0, 0
    with subprocess.Popen(command, stdout=subprocess.PIPE, pipesize=MEBIBYTE) as process:
        assert process.stdout
        while chunk := process.stdout.read(MEBIBYTE):
            lines += chunk.count(b"\n")
            # It cannot end before its last rows are read, so the figure is still there up to those.
            _, _, rest = Path(f"/proc/{process.pid}/status").read_text().partition("VmHWM:")
            peak = int(rest.split()[0]) if rest else peak
    assert process.returncode == 0
    return time.perf_counter() - start, peak / 1024, lines


def run(_: list[Formula]) -> None:
    table = orders.table(ROWS)
    heading("Upload", "MiB unpacked", "Peak MiB of a new service", "Ratio", "Of which idle")
    for job, form in (ARITHMETIC, "csv"), (TEXT, "csv"), (ARITHMETIC, "arrow"), (ARITHMETIC, "parquet"):
        source = orders.write(table, FOLDER / f"orders.{form}")
        size = (orders.write(table, FOLDER / "plain.arrow") if form == "parquet" else source).stat().st_size / MEBIBYTE
        with formulad("--threads", str(THREADS)) as server:
            idle = server.peak_mebibytes()
            orders.with_formulad(server, job, source, FOLDER / "answer")
            row(f"{job.name}, {form}", size, server.peak_mebibytes(), server.peak_mebibytes() / size, idle)

    print()
    heading("Rows in the terminal", "GB", "Seconds", "Peak MiB")
    header, rows = table.write_csv().encode().split(b"\n", 1)
    for copies in 4.5, 45:
        source, count = FOLDER / "large.csv", int(copies * ROWS)
        with source.open("wb") as file:
            file.write(header + b"\n")
            file.writelines([rows] * int(copies))
            file.write(table.head(count % ROWS).write_csv(include_header=False).encode())
        seconds, peak, lines = min(in_terminal(source) for _ in range(3))
        assert lines == count + 1
        row(count, source.stat().st_size / 1e9, seconds, peak)
        source.unlink()
