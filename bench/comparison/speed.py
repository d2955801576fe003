"""Times both builds on the same core, in turns.

A timing is the server's processor time, which leaves out waiting. What noise remains, from caches and the clock rate,
changes slowly, so each round times the two builds back to back and the result is the median of the rounds' ratios.
"""

import os
from statistics import median, quantiles

from harness import SERVER_CORE, Server, formulad, heading, row

from .workloads import STORED, Workload, everything

TOLERANCE = 1.05
# A process can be lucky in the layout of its memory, so the servers are replaced often.
ROUNDS_PER_PROCESS = 4
FLAGS = ("--store", "memory", "--threads", "1")

Timings = dict[Workload, list[tuple[float, float]]]


def seconds(workload: Workload, server: Server) -> float:
    start = server.processor_seconds()
    workload.run(server)
    spent = server.processor_seconds() - start
    if spent <= 0:
        raise SystemExit("a server used no processor time: a wrapper must `exec` the binary")
    return spent


def measure(old_binary: str, new_binary: str, rounds: int, timings: Timings) -> None:
    for _ in range(0, rounds, ROUNDS_PER_PROCESS):
        with (
            formulad(*FLAGS, pinned=True, binary=old_binary) as old,
            formulad(*FLAGS, pinned=True, binary=new_binary) as new,
        ):
            for server in old, new:
                server.post("/functions", STORED)
            for workload, pairs in timings.items():
                for server in old, new:
                    workload.run(server)
                for turn in range(ROUNDS_PER_PROCESS):
                    order = (new, old) if turn % 2 else (old, new)
                    times = {server.pid: seconds(workload, server) for server in order}
                    pairs.append((times[old.pid], times[new.pid]))


def ratios(pairs: list[tuple[float, float]]) -> list[float]:
    return [new / old for old, new in pairs]


def run(old_binary: str, new_binary: str, rounds: int) -> bool:
    # On the servers' core the client takes turns with them, instead of competing for a shared cache.
    os.sched_setaffinity(0, {int(SERVER_CORE[-1])})
    timings: Timings = {workload: [] for workload in everything()}
    measure(old_binary, new_binary, rounds, timings)
    # What is near the limit or over it gets three times the rounds before it is judged.
    doubtful = {workload: pairs for workload, pairs in timings.items() if median(ratios(pairs)) > TOLERANCE - 0.02}
    if doubtful:
        measure(old_binary, new_binary, 2 * rounds, doubtful)

    print("\n## Speed\n\nNanoseconds of the server's processor time for a request or a row.\n")
    heading("Work", "Old", "New", "New/old", "Middle half of the rounds", "Rounds")
    slower = []
    for workload, pairs in timings.items():
        low, middle, high = quantiles(ratios(pairs))
        old, new = (median(times) * 1e9 / workload.size for times in zip(*pairs, strict=True))
        row(workload.name, old, new, f"{middle:.3f}", f"{low:.2f} to {high:.2f}", len(pairs))
        slower += [workload.name] * (middle > TOLERANCE)
    print(f"\nMore than {TOLERANCE - 1:.0%} slower: {'; '.join(slower) or 'nothing'}")
    return not slower
