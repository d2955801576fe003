"""Judges pairs of answers, counts them, and reports."""

import json
import os
import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from enum import Enum

from harness import heading, row

from .exchange import EVAL_SECONDS, NO_ANSWER, SWEEP_SECONDS, Answer, Step

ERROR_CODE = re.compile(rb'"code":"(\w+)"')
# The terminal prints a message without its code.
OUT_OF_TIME = re.compile(rb"(more than its|limite de|Grenze von|l\xc3\xadmite de) [\d.,]+ s\b")
KEPT_TRIALS = 1000


class Verdict(Enum):
    SAME = "Same"
    DIFFERENT = "Different"
    NEW_LATE = "Not compared: only the new build ran out of time"
    OLD_LATE = "Not compared: only the old build ran out of time"
    BOTH_LATE = "Not compared: both ran out of time"
    BOTH_BROKEN = "Not compared: both broke off"
    NOW_ACCEPTED = "Tolerated: the old build refused, and the new one accepts"
    REFUSED_OTHERWISE = "Tolerated: both refused, in different words"


@dataclass(frozen=True)
class Trial:
    # The last step is the one that was answered; the others lead up to it.
    steps: list[Step]
    old: Answer
    new: Answer
    verdict: Verdict


def is_late(answer: Answer) -> bool:
    if answer.status == NO_ANSWER:
        # A sweep that runs out of time after its first rows resets the connection. A crash is quicker, a hang slower.
        return EVAL_SECONDS <= answer.seconds < 10 * SWEEP_SECONDS
    return b'"code":"budget_exceeded"' in answer.body or bool(OUT_OF_TIME.search(answer.aside))


def judge(old: Answer, new: Answer, tolerates_refused: bool) -> Verdict:
    if is_late(old) or is_late(new):
        return Verdict.NEW_LATE if not is_late(old) else Verdict.BOTH_LATE if is_late(new) else Verdict.OLD_LATE
    if old == new:
        return Verdict.BOTH_BROKEN if old.status == NO_ANSWER else Verdict.SAME
    if tolerates_refused and old.refused and (new.succeeded or new.refused):
        return Verdict.NOW_ACCEPTED if new.succeeded else Verdict.REFUSED_OTHERWISE
    if tolerates_refused and all(answer.body.startswith(b'{"results":') for answer in (old, new)):
        return judge_batch(old.body, new.body)
    return Verdict.DIFFERENT


def judge_batch(old: bytes, new: bytes) -> Verdict:
    """Tolerates a batch that differs only in items that the old build refused."""
    before, after = (json.loads(body, parse_float=str.encode, parse_int=str.encode)["results"] for body in (old, new))
    changed = [(was, now) for was, now in zip(before, after, strict=False) if repr(was) != repr(now)]
    if len(before) != len(after) or not changed or any("error" not in was for was, _ in changed):
        return Verdict.DIFFERENT
    return Verdict.REFUSED_OTHERWISE if all("error" in now for _, now in changed) else Verdict.NOW_ACCEPTED


def excerpts(old: bytes, new: bytes) -> list[str]:
    """Both texts around the first byte in which they differ."""
    start = max(0, len(os.path.commonprefix([old, new])) - 150)
    texts = (text[start : start + 450].decode(errors="backslashreplace") for text in (old, new))
    return ["…" * (start > 0) + "".join(c if c.isprintable() else repr(c)[1:-1] for c in text) for text in texts]


def length(trial: Trial) -> int:
    return sum(len(step.shell()) for step in trial.steps)


class Tally:
    def __init__(self) -> None:
        self.verdicts: Counter[Verdict] = Counter()
        self.statuses: defaultdict[tuple[str, str], Counter[str]] = defaultdict(Counter)
        self.different: Counter[tuple[str, str]] = Counter()
        self.codes: Counter[str] = Counter()
        self.examples: defaultdict[Verdict, list[Trial]] = defaultdict(list)
        # The binaries whose servers no longer answer.
        self.stopped: list[str] = []

    @property
    def passed(self) -> bool:
        return not self.verdicts[Verdict.DIFFERENT] and not self.stopped

    def add(self, trial: Trial, mode: str) -> None:
        key = trial.steps[-1].label, mode
        self.verdicts[trial.verdict] += 1
        self.statuses[key][trial.old.status] += 1
        self.different[key] += trial.verdict == Verdict.DIFFERENT
        self.codes.update({code.decode() for code in ERROR_CODE.findall(trial.old.body)})
        if trial.verdict != Verdict.SAME:
            examples = self.examples[trial.verdict]
            examples.append(trial)
            if len(examples) > 2 * KEPT_TRIALS:
                examples[:] = sorted(examples, key=length)[:KEPT_TRIALS]

    def report(self, shown: int) -> None:
        print("\n## Answers\n")
        heading("Route", "Numbers", "Requests", "Different", "Statuses of the old build")
        for key, statuses in sorted(self.statuses.items()):
            counts = ", ".join(f"{status}: {count:,}" for status, count in sorted(statuses.items()))
            row(*key, statuses.total(), self.different[key], counts)
        codes = ", ".join(f"{code} {count:,}" for code, count in sorted(self.codes.items()))
        print(f"\nAnswers with each of {len(self.codes)} error codes: {codes}")
        for verdict in Verdict.DIFFERENT, Verdict.NEW_LATE, Verdict.BOTH_BROKEN:
            for trial in sorted(self.examples[verdict], key=length)[:shown]:
                print(f"\n{verdict.value}:", *(step.shell() for step in trial.steps), sep="\n  ")
                asides, bodies = excerpts(trial.old.aside, trial.new.aside), excerpts(trial.old.body, trial.new.body)
                print("  # old:", trial.old.status, asides[0], bodies[0])
                print("  # new:", trial.new.status, asides[1], bodies[1])
        print()
        for verdict in Verdict:
            if self.verdicts[verdict] or verdict == Verdict.DIFFERENT:
                print(f"{verdict.value}: {self.verdicts[verdict]:,}")
        for binary in self.stopped:
            print(f"The run ended early, because the server of {binary} stopped answering.")
