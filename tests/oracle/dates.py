"""Print formulas of dates and formats with their values, from LibreOffice and Python: dates.py [CASES_PER_KIND].

`python dates.py > dates.tsv` makes the file that `cargo test` reads. A date is given as its serial number.
"""

import calendar
import json
import random
import sys
from collections.abc import Iterator
from datetime import date, timedelta
from fractions import Fraction

from libreoffice import Case, Failure, compute, serial

NUMBER_FORMATS = [
    *"0 0.00 #,##0 #,##0.00 #.0# 0.0# 000000 00-00-00 ???.??? 0% 0.00% #,##0, 0.0,, $#,##0.00 0.00E+00 0.0E-0".split(),
    "##0.0E+0",
    "#,##0.00;(#,##0.00)",
    '0.0;-0.0;"nil"',
    "#,##0_);[Red](#,##0)",
    '[>=1000000]0.0,,"M";[<0]"minus "0;0.0,"k"',
    "[$€-407] #,##0.00",
    r"0.0\ \k\g",
    "(000) 000-0000",
    "?/8",
    "# ??/??",
]
DATE_FORMATS = [
    *"yyyy-mm-dd d/m/yy dd.mm.yyyy mmmmm ddd yymmdd hh:mm:ss h:m:s mm:ss [h]:mm:ss [mm]:ss [s] hh:mm:ss.00".split(),
    "dddd, mmmm d, yyyy",
    "d mmm yy h:mm",
    "h:mm:ss AM/PM",
    "hh:mm:ss mm/dd",
    "[$-407]dddd d. mmmm",
    "[$-40C]dddd d mmmm",
]


def some_date(rng: random.Random, near: date | None = None) -> date:
    """Often the end of a month, and often in February."""
    year = near.year + rng.choice([-1, 0, 0, 1, 1, 4, 30]) if near else rng.choice([2000, 2100, *range(1995, 2033)])
    month = rng.choice([1, 2, 2, 2, 3, 12, *range(1, 13)])
    last = calendar.monthrange(year, month)[1]
    return date(year, month, rng.choice([1, last, last, last - 1, min(30, last), rng.randint(1, last)]))


def spelled(day: date) -> str:
    return f"DATE({day.year},{day.month},{day.day})"


def quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def some_holidays(rng: random.Random, start: date) -> list[date]:
    return [start + timedelta(days=rng.randint(-20, 20)) for _ in range(rng.randint(1, 6))]


def listed(days: list[date]) -> str:
    return "{" + ",".join(str(int(serial(day))) for day in days) + "}"


def for_libreoffice(rng: random.Random) -> Iterator[str]:
    """Its WEEKNUM can give 1 in December, and its DATEDIF can lose days in MD and YD, so those are left to Python."""
    one = some_date(rng)
    other = some_date(rng, one)
    start, end = sorted([one, other])
    day, pair = spelled(one), f"{spelled(one)},{spelled(other)}"
    yield f"DATE({one.year},{rng.randint(-30, 30)},{rng.randint(-400, 400)})"
    yield f"WEEKDAY({day},{rng.choice([1, 2, 3, *range(11, 18)])})"
    yield f"ISOWEEKNUM({day})"
    yield f"EDATE({day},{rng.randint(-50, 50)})"
    yield f"EOMONTH({day},{rng.randint(-50, 50)})"
    yield f"DAYS360({pair},{rng.randint(0, 1)})"
    yield f"YEARFRAC({pair},{rng.choice([0, 0, 1, 1, 2, 3, 4])})"
    yield f'DATEDIF({spelled(start)},{spelled(end)},"{rng.choice(["Y", "M", "D", "YM"])}")'
    yield f"NETWORKDAYS({pair},{listed(some_holidays(rng, one))})"
    yield f"WORKDAY({day},{rng.randint(-30, 30)},{listed(some_holidays(rng, one))})"
    for _ in range(3):
        number = round(rng.uniform(-1, 3) * 10 ** rng.randint(-2, 9), rng.randint(0, 5)) or 0
        yield f"TEXT({number!r},{quoted(rng.choice(NUMBER_FORMATS))})"
    for _ in range(2):
        # LibreOffice cannot count the seconds of later days.
        moment = serial(one) % 20000 + 100 + rng.randrange(86400) / 86400
        yield f"TEXT({moment!r},{quoted(rng.choice(DATE_FORMATS))})"


def from_python(rng: random.Random) -> Iterator[tuple[str, float | str]]:
    """These go through the days one by one."""
    start = some_date(rng)
    holidays = some_holidays(rng, start)
    step = rng.choice([-1, 1])
    days = [start + timedelta(days=step * offset) for offset in range(rng.randint(2, 40))]
    working = [day for day in days if day.weekday() < 5 and day not in holidays]
    yield f"NETWORKDAYS({spelled(start)},{spelled(days[-1])},{listed(holidays)})", step * len(working)
    if later := [day for day in working if day != start]:
        yield f"WORKDAY({spelled(start)},{step * len(later)},{listed(holidays)})", serial(later[-1])

    day = rng.choice([start, date(start.year, 12, 31) + timedelta(days=rng.randint(-8, 8))])
    code, first_weekday = rng.choice([(1, 6), (2, 0), *enumerate(range(7), start=11)])
    this_year = (day - timedelta(days=offset) for offset in range(day.timetuple().tm_yday - 1))
    week = 1 + sum(earlier.weekday() == first_weekday for earlier in this_year)
    yield f"WEEKNUM({spelled(day)},{code})", week
    yield f"WEEKNUM({spelled(day)},21)", day.isocalendar().week

    end = start + timedelta(days=rng.choice([rng.randint(0, 70), rng.randint(0, 1500)]))
    months = [divmod(start.year * 12 + start.month - 1 + count, 12) for count in range(60)]
    months = [(year, month + 1) for year, month in months if (year, month + 1, start.day) <= end.timetuple()[:3]]
    for unit, (year, month) in [("MD", months[-1]), ("YD", months[::12][-1])]:
        anniversary = date(year, month, min(start.day, calendar.monthrange(year, month)[1]))
        yield f'DATEDIF({spelled(start)},{spelled(end)},"{unit}")', (end - anniversary).days

    number, digits = f"{rng.uniform(0.1, 20):.7f}", rng.randint(1, 4)
    nearest = Fraction(number).limit_denominator(10**digits - 1)
    yield f'TEXT({number},"#/{"#" * digits}")', f"{nearest.numerator}/{nearest.denominator}"


def main(count: int) -> None:
    rng = random.Random(1)
    formulas = [formula for _ in range(count) for formula in for_libreoffice(rng)]
    cases = [*zip(formulas, compute([Case(formula) for formula in formulas]), strict=True)]
    cases += (case for _ in range(count) for case in from_python(rng))
    for formula, value in sorted(cases, key=lambda case: case[0]):
        if isinstance(value, Failure):
            raise RuntimeError(f"{formula} gave {value.code}")
        shown = json.dumps(value, ensure_ascii=False) if isinstance(value, str) else f"{value:.15g}"
        print(formula.replace("{", "[").replace("}", "]"), shown, sep="\t")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 20)
