"""Sends mixed requests to two replicas on PostgreSQL, while they and the database are killed at random.

It fails if an acknowledged write is lost, a write is applied twice, an answer is wrong or stale, or memory grows.
The first replica is spared after the first minute, since a leak shows only in a process that lasts. Its memory is
judged in the second half of the run, since the allocator takes minutes to settle.
"""

import argparse
import random
import threading
import time
from collections import Counter
from concurrent.futures import Future, ThreadPoolExecutor
from statistics import median
from typing import Any

from cluster import MEMORY_LIMIT_MEBIBYTES, TENANTS, Database, Replica, cluster
from traffic import Tenant

CLIENTS_OF_TENANT = 4
SPARED_AFTER_SECONDS = 60
# A shorter run ends before the process has warmed up.
SECONDS_TO_JUDGE_MEMORY = 600
MOST_GROWTH = 1.1


def cause_trouble(
    database: Database, replicas: list[Replica], dice: random.Random, is_over: threading.Event
) -> Counter[str]:
    events: Counter[str] = Counter()
    start = time.monotonic()
    while not is_over.wait(dice.uniform(1, 8)):
        if dice.random() < 0.35:
            database.control("stop")
            time.sleep(dice.uniform(0, 2))
            database.control("start")
            events["database restarts"] += 1
        else:
            replica = dice.choice(replicas if time.monotonic() - start < SPARED_AFTER_SECONDS else replicas[1:])
            assert replica.mebibytes("VmHWM") <= 2 * MEMORY_LIMIT_MEBIBYTES
            replica.kill()
            time.sleep(dice.uniform(0, 2))
            replica.start()
            events["replicas killed"] += 1
    return events


def watch_memory(replica: Replica, seconds: float, is_over: threading.Event) -> list[float]:
    """What the replica that is spared holds, five times a second in the second half of the run."""
    samples = []
    is_over.wait(seconds / 2)
    while not is_over.wait(0.2):
        samples.append(replica.mebibytes("VmRSS"))
    return samples


def keep_acting(tenant: Tenant, dice: random.Random, is_over: threading.Event) -> None:
    while not is_over.is_set():
        tenant.act(dice)


def soak(binary: str, seconds: float, seed: int) -> None:
    dice, is_over = random.Random(seed), threading.Event()
    with cluster(binary) as (database, replicas), ThreadPoolExecutor(2 + CLIENTS_OF_TENANT * len(TENANTS)) as threads:
        tenants = [Tenant(name, [replica.port for replica in replicas]) for name in TENANTS]
        clients = [
            threads.submit(keep_acting, tenant, random.Random(dice.random()), is_over)
            for tenant in tenants * CLIENTS_OF_TENANT
        ]
        trouble = threads.submit(cause_trouble, database, replicas, dice, is_over)
        memory = threads.submit(watch_memory, replicas[0], seconds, is_over)
        tasks: list[Future[Any]] = [*clients, trouble, memory]
        for task in tasks:
            task.add_done_callback(lambda _: is_over.set())
        try:
            is_over.wait(seconds)
        finally:
            is_over.set()
        events, samples = trouble.result(), memory.result()
        for client in clients:
            client.result()
        for replica in replicas:
            for tenant in tenants:
                tenant.audit(replica.port)
            assert "panicked" not in replica.log.read_text()
        peak = replicas[0].mebibytes("VmHWM")

    for event, count in sorted(sum((tenant.events for tenant in tenants), events).items()):
        print(f"{event}: {count:,}")
    print("No acknowledged write is lost, and none was applied twice.")
    if seconds < SECONDS_TO_JUDGE_MEMORY:
        print("The run was too short to judge memory.")
        return
    third = len(samples) // 3
    levels = [median(samples[part * third : (part + 1) * third]) for part in range(3)]
    print(f"Median MiB in each third of the second half: {[round(level) for level in levels]}; peak {peak:.0f}")
    assert levels[-1] <= MOST_GROWTH * levels[0] and peak <= 2 * MEMORY_LIMIT_MEBIBYTES, "memory grows"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--seed", type=int, default=1)
    soak(**vars(parser.parse_args()))
