"""The seeded stream of cases. It depends on the old build's built-ins and Arrow files, and on no other answer."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from . import routes, tables, terminal, vocabulary
from .dice import Dice
from .draft import Draft
from .exchange import Build, Request, Step
from .sessions import Session, random_session

SESSIONS, CASES_BETWEEN_SESSIONS = 8, 25
READS: dict[Callable[[Draft], Step], float] = {
    routes.batch: 5,
    routes.parse: 8,
    routes.derivative: 12,
    routes.sweep: 18,
    routes.uploaded_sweep: 7,
    routes.fit: 3,
    routes.listing: 1,
}
STATELESS = READS | {routes.evaluation: 55, terminal.evaluation: 1.2, terminal.sweep: 1}


@dataclass(frozen=True)
class Case:
    """Steps that start from a session as it was imported, or from none."""

    steps: list[Step]
    mode: str
    session: Session | None = None
    writes: bool = False


def stream(seed: int, old: Build) -> Iterator[Case]:
    dice, builtins = Dice(seed), vocabulary.load(old)
    uploads = tables.stock(dice, old)
    sessions = [random_session(dice, builtins, f"s{index}") for index in range(SESSIONS)]
    while True:
        index = dice.randrange(SESSIONS)
        sessions[index] = random_session(dice, builtins, f"s{index}")
        for _ in range(CASES_BETWEEN_SESSIONS):
            session = dice.choice(sessions) if dice.chance(0.4) else None
            draft = Draft(dice, builtins, session, uploads)
            if session and dice.chance(0.4):
                steps = [routes.write(draft) for _ in range(dice.choice([1, 1, 2, 3, 4]))]
                steps += [dice.weighted(READS)(draft)] if dice.chance(0.3) else []
                steps.append(Request("GET", "/sessions", f"/{session.id}"))
                yield Case(steps, draft.style.mode, session, writes=True)
            else:
                step = dice.weighted(READS if session else STATELESS)(draft)
                yield Case([step], draft.style.mode, session)
