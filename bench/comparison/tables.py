"""Random axes and uploads."""

from typing import Any

from harness import BENCH

from .context import Style, given, number
from .dice import Dice
from .exchange import Build, post

ARROW = "application/vnd.apache.arrow.stream"
FORMATS = "json json json ndjson csv tsv arrow svg"
MESSY_CELLS = ["", "", " ", "n/a", "00501", "true", "FALSE", "7%", "$5", "=1+1", "1e400", "NaN", "-0", " 3 ", "+2"]
MESSY_CELLS += ["1,234.5", "1.234,5", "1 234,5", "1'234.5", "12,34,567", "1,234", "2024-01-31", 'a "b"', "é", "9" * 20]


def axis(dice: Dice, style: Style, size: int) -> Any:
    """About `size` values; exactly so unless it is by step and rounding intervenes."""
    if size <= 12 and dice.chance(0.9 if size == 1 else 0.45):
        return [given(dice, style) for _ in range(size)]
    start = dice.choice([0, 0, 1, 1, -1, -2, 0.1, 0.5])
    if dice.chance(0.5):
        step = dice.choice([1, 1, 0.1, 0.25, -0.5, 15] if size <= 100 else [0.001, 0.01, -0.002])
        return {"from": start, "to": round(start + step * (size - 1), 6), "step": step}
    if dice.chance(0.03 if style.is_decimal else 0.2):
        return {"from": dice.choice([0.001, 1, 2]), "to": dice.choice([10, 1e6, 1e300]), "count": size, "scale": "log"}
    return {"from": start, "to": dice.choice([2, 5, 10, -3, "2*pi", "sqrt(2)", "sum([1])+2"]), "count": size}


def text_table(dice: Dice, names: list[str], rows: int) -> tuple[bytes, str]:
    """A CSV or TSV file with these columns among others, and its media type."""
    delimiter = dice.choice(",,,;;\t|")
    point = "," if delimiter == ";" and dice.chance(0.7) else "."
    mess = dice.choice([0, 0, 0.05, 0.3])

    def cell(kind: str) -> str:
        if kind == "text" or dice.chance(mess):
            return dice.choice(MESSY_CELLS[: 15 if dice.chance(0.8) else None])
        match kind:
            case "code":
                return f"{dice.randrange(2000):05}"
            case "truth":
                return dice.word("true false TRUE")
            case "grouped":
                return f"{dice.uniform(0, 2e6):,.2f}".translate(str.maketrans(",.", ".," if point == "," else ",."))
        return str(number(dice)).replace(".", point)

    def line(cells: list[str]) -> str:
        escaped = ['"' + c.replace('"', '""') + '"' if delimiter in c or '"' in c else c for c in cells]
        return delimiter.join(escaped)

    columns = {name: dice.weighted({"number": 14, "grouped": 2, "code": 1, "truth": 1}) for name in names}
    columns |= {name: dice.word("text code number truth") for name in dice.some(["note", "Zip", "Größe"], 0, 2)}
    lines = [line([dice.choice([name] * 8 + [name.upper(), f" {name} "]) for name in columns])]
    lines += [line([cell(kind) for kind in columns.values()]) for _ in range(rows)]
    if dice.chance(0.06):
        lines.insert(0, dice.choice([f"sep={delimiter}", "Quarterly report", ""]))
    if dice.chance(0.06):
        lines.insert(dice.randint(1, len(lines)), dice.choice(["", "1", '"open', delimiter.join("123456")]))
    ending, encoding = (
        dice.choice(["\n", "\r\n"]),
        dice.weighted({"utf-8": 17, "utf-8-sig": 1, "utf-16": 1, "cp1252": 1}),
    )
    media_type = "text/tab-separated-values" if delimiter == "\t" else "text/csv"
    return (ending.join(lines) + ending * dice.randrange(2)).encode(encoding), media_type


def stock(dice: Dice, build: Build) -> list[tuple[bytes, str]]:
    """Uploads with a column `x`: the fuzzer's seeds, and Arrow streams that the build writes, some with nulls."""
    seeds = sorted((BENCH.parent / "tests/seeds/table").iterdir())
    uploads = [(path.read_bytes(), ARROW if path.suffix == ".arrow" else "text/csv") for path in seeds]
    for size in 1, 3, 8, 17, 70:
        for mode in "float", "decimal":
            over, formulas = {"x": axis(dice, Style(is_decimal=True), size)}, {"y": "3*x + sin(x)", "t": "sqrt(x - 1)"}
            request = {"expr": formulas, "over": over, "format": "arrow", "options": {"number": mode}}
            answer = build.send(post("/sweep", request))
            uploads += [(answer.body, ARROW)] * answer.succeeded
    return uploads
