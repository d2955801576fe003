"""Sends the same cases to both builds."""

import sys

from harness import formulad

from . import cases
from .exchange import NO_ANSWER, TIME_LIMITS, Build, Request, Step
from .sessions import Session
from .tally import Tally, Trial, Verdict, judge


class Pair:
    """Two builds whose sessions are kept alike, so that one difference does not cause others."""

    def __init__(self, old: Build, new: Build, tally: Tally, tolerates_refused: bool) -> None:
        self.old, self.new, self.tally, self.tolerates_refused = old, new, tally, tolerates_refused
        # The sessions that both builds hold just as they were imported.
        self.intact: dict[str, Session] = {}

    def compare(self, before: list[Step], step: Step, mode: str) -> Trial:
        old, new = self.old.ask(step), self.new.ask(step)
        trial = Trial([*before, step], old, new, judge(old, new, self.tolerates_refused))
        self.tally.add(trial, mode)
        if NO_ANSWER in (old.status, new.status):
            self.tally.stopped = [build.binary for build in (self.old, self.new) if not build.is_alive()]
        return trial

    def restore(self, session: Session, mode: str) -> list[Step]:
        """Imports the session, or else leaves it empty on both sides, and gives the steps that do the same."""
        if self.intact.get(session.id) is not session:
            self.intact.pop(session.id, None)
            trial = self.compare([], session.restore, mode)
            if trial.verdict != Verdict.SAME or not trial.old.succeeded:
                deletion = Request("DELETE", "/sessions", f"/{session.id}")
                self.old.send(deletion)
                self.new.send(deletion)
                return [deletion]
            self.intact[session.id] = session
        return [session.restore]

    def play(self, case: cases.Case) -> int:
        """Runs a case up to the first step on which the builds part, and gives the number of steps that ran."""
        setup = self.restore(case.session, case.mode) if case.session else []
        if case.session and case.writes:
            self.intact.pop(case.session.id, None)
        for index, step in enumerate(case.steps):
            if self.tally.stopped:
                return index
            if self.compare(setup + case.steps[:index], step, case.mode).verdict != Verdict.SAME:
                return index + 1
        return len(case.steps)


def run(old_binary: str, new_binary: str, count: int, seed: int, tolerates_refused: bool) -> Tally:
    flags, tally, done = ("--store", "memory", *TIME_LIMITS), Tally(), 0
    with formulad(*flags, binary=old_binary) as old, formulad(*flags, binary=new_binary) as new:
        pair = Pair(Build(old_binary, old), Build(new_binary, new), tally, tolerates_refused)
        stream = cases.stream(seed, pair.old)
        while done < count and not tally.stopped:
            before, done = done, done + pair.play(next(stream))
            if before // 10_000 != done // 10_000:
                print(f"{done:,} requests, {tally.verdicts[Verdict.DIFFERENT]:,} different", file=sys.stderr)
    return tally
