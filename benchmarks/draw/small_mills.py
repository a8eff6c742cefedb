"""Small mills drawn backwards from a plan, so that each is known to have one.

The patterns are drawn first. The orders are what they make, and the reels, the hours and the rules
of the floor are what they need, often with nothing to spare.
"""

import math
import random
from collections import Counter, defaultdict
from datetime import timedelta
from typing import NamedTuple

from benchmarks.draw.folders import START, Row, Tables, settings, tonnes

_GSM, _T_PER_HOUR, _SPEED_M_MIN = 100, 5, 500
_OBJECTIVES = ("waste", "waste", "waste", "waste_value", "profit", "machine_hours", "makespan")


class _Lot(NamedTuple):
    """Sets of one pattern. `source` is a machine, `reels` or `rolls`."""

    slitter: str
    source: str
    grade: str
    length_m: int
    input_mm: int
    rolls_mm: list[int]
    sets: int


def small_mill(seed: int) -> Tables:
    """Return the tables of a mill with machines, bought reels or both."""
    return _Drawing(random.Random(seed)).tables()


class _Drawing:
    def __init__(self, rng: random.Random) -> None:
        self._rng = rng
        self._kerf_mm, self._edge_mm = self._maybe(rng.choice((2, 5))), rng.choice((0, 10, 30))
        self._least_sets, self._step_mm = rng.choice((1, 1, 2, 3)), rng.choice((1, 5, 10))
        self._lots: list[_Lot] = []
        self._widths: dict[tuple[str, int], list[int]] = defaultdict(list)
        self._made: dict[tuple[str, int, int], Counter[str]] = defaultdict(Counter)
        kind = rng.choice(("machines", "machines", "reels", "reels", "both"))
        count = 0 if kind == "reels" else rng.randint(1, 2)
        self._machines = {f"PM{n + 1}": rng.randrange(2000, 4500, 50) for n in range(count)}
        sources = [(f"W{name[2:]}", name, width) for name, width in self._machines.items()]
        for _ in range(0 if kind == "machines" else rng.randint(1, 3)):
            widths = [width for _, source, width in sources if source == "reels"]
            width = rng.choice([*widths, rng.randrange(1200, 2600, 50)])
            sources.append((rng.choice(("S1", "S1", "S2")), "reels", width))
        runs = [
            (grade, length_m)
            for grade in ("GA", "GB")[: rng.randint(1, 2)]
            for length_m in rng.sample(range(1000, 6001, 100), rng.randint(1, 2 + (count == 0) * 2))
        ]
        has_rewinder = rng.random() < 0.3
        for source in [*sources, *rng.choices(sources, k=rng.randint(1, 5))]:
            self._draw_lot(*source, *rng.choice(runs), has_rewinder)

    def _maybe(self, value: int, chance: float = 0.35) -> int:
        return value if self._rng.random() < chance else 0

    def _across(self, known: list[int], input_mm: int, least_mm: int, most_mm: int) -> list[int]:
        """Return rolls that fit the input, mostly in widths that the run has already."""
        rng, rolls, left_mm = self._rng, list[int](), input_mm - self._edge_mm + self._kerf_mm
        while len(rolls) < 8 and (room_mm := min(left_mm - self._kerf_mm, most_mm)) >= least_mm:
            fitting = [w for w in (*known, *rolls * 2) if least_mm <= w <= room_mm]
            is_known = fitting and rng.random() < 0.7
            new = rng.randrange(least_mm, room_mm + 1, self._step_mm)
            rolls.append(rng.choice(fitting) if is_known else new)
            left_mm -= rolls[-1] + self._kerf_mm
        known += rolls
        return rolls

    def _draw_lot(
        self, slitter: str, source: str, input_mm: int, grade: str, length_m: int, recuts: bool
    ) -> None:
        rng, known = self._rng, self._widths[grade, length_m]
        rolls, sets = self._across(known, input_mm, 350, 1100), rng.randint(self._least_sets, 7)
        self._lots.append(_Lot(slitter, source, grade, length_m, input_mm, rolls, sets))
        if recuts and rng.random() < 0.5:
            parent, *rolls = rolls
            narrow = self._across(known, parent, 100, 300)
            self._lots.append(_Lot("RW", "rolls", grade, length_m, parent, narrow, sets))
            rolls += narrow
        for width in rolls:
            self._made[grade, length_m, width][source] += sets

    def tables(self) -> Tables:
        rng, orders = self._rng, self._orders()
        stock = [
            {key: order[key] for key in ("grade", "length_m", "width_mm")}
            | {"rolls": rng.choice((1, 1, 2, 4, 30))}
            for order in rng.sample(orders, self._maybe(rng.randint(1, min(2, len(orders)))))
        ]
        chosen = {"objective": rng.choice(_OBJECTIVES if self._machines else _OBJECTIVES[:5])}
        grades = sorted({lot.grade for lot in self._lots})
        tables = {
            "Orders": orders,
            "Grades": [{"grade": g, "grammage_gsm": _GSM, "value_per_t": 600} for g in grades],
            "Machines": [self._machine(name) for name in self._machines],
            "Rates": [
                {"machine": machine, "grade": grade, "t_per_hour": _T_PER_HOUR}
                for machine in self._machines
                for grade in grades
            ],
            "Slitters": [self._slitter(n) for n in sorted({lot.slitter for lot in self._lots})],
            "Reels": self._reels(),
            "Stock": stock,
            "Settings": settings(**chosen, min_tail_m=self._maybe(400)),
        }
        return {name: rows for name, rows in tables.items() if rows}

    def _orders(self) -> list[Row]:
        rng, orders = self._rng, list[Row]()
        is_ranged, is_dated, is_tied = (rng.random() < chance for chance in (0.4, 0.4, 0.25))
        for (grade, length_m, width_mm), made in self._made.items():
            for source, rolls in made.items() if is_tied else [("", made.total())]:
                tied = source in self._machines and rng.random() < 0.4
                order = {"order": f"O{len(orders) + 1}", "grade": grade, "width_mm": width_mm}
                order |= {"length_m": length_m, "quantity": rolls, "unit": "rolls"}
                order |= {"machine": source if tied else ""}
                if is_ranged:
                    order |= {"under_pct": rng.choice((0, 5)), "over_pct": rng.choice((0, 5, 20))}
                orders.append(order | {"due": self._moment(40) if is_dated else ""})
        return orders

    def _moment(self, most_h: int) -> str:
        return f"{START + timedelta(hours=self._rng.randint(1, most_h)):%Y-%m-%d %H:%M}"

    def _hours(self, needed_h: float) -> float:
        return math.ceil(100 * needed_h * self._rng.choice((1, 1.03, 3, 3))) / 100

    def _machine(self, name: str) -> Row:
        lots = [lot for lot in self._lots if lot.source == name]
        paper_t = sum(lot.sets * tonnes(lot.input_mm, lot.length_m, _GSM) for lot in lots)
        least_mm = min(sum(lot.rolls_mm) for lot in lots) - self._rng.choice((0, 10, 100))
        return {
            "machine": name,
            "width_mm": self._machines[name],
            "hours": self._hours(paper_t / _T_PER_HOUR),
            "min_used_mm": self._maybe(least_mm, 0.5),
            "grade_change_min": 20,
        }

    def _slitter(self, name: str) -> Row:
        lots = [lot for lot in self._lots if lot.slitter == name]
        counts = [len(lot.rolls_mm) for lot in lots]
        return {
            "slitter": name,
            "feeds": lots[0].source,
            "max_width_mm": max(lot.input_mm for lot in lots) + self._maybe(500, 0.6),
            "max_rolls": max(counts) + self._maybe(2, 0.5),
            "min_rolls": self._maybe(min(counts), 0.25) or "",
            "max_widths": self._maybe(max(len(set(lot.rolls_mm)) for lot in lots)) or "",
            "min_sets": self._least_sets,
            "min_roll_mm": 100 if name == "RW" else 350,
            "edge_trim_mm": self._edge_mm,
            "kerf_mm": self._kerf_mm,
            "hours": self._hours(sum(lot.sets * lot.length_m for lot in lots) / _SPEED_M_MIN / 60),
            "speed_m_min": _SPEED_M_MIN,
            "reel_change_min": 5,
            "knife_move_min": 1,
        }

    def _reels(self) -> list[Row]:
        """Deal each slitter's sets out to reels, which are as long as those or a little longer."""
        rng, sets, reels = self._rng, defaultdict(list), list[Row]()
        for lot in (lot for lot in self._lots if lot.source == "reels"):
            sets[lot.slitter, lot.grade, lot.input_mm] += [lot.length_m] * lot.sets
        spare_m, is_mixed, come_late = (
            rng.choice((0, 300, 900)),
            self._maybe(1, 0.6),
            self._maybe(1),
        )
        for (_, grade, width_mm), lengths_m in sets.items():
            if is_mixed:
                rng.shuffle(lengths_m)
            while lengths_m:
                count = rng.randint(1, 6)
                length_m = sum(lengths_m[:count]) + rng.randint(0, spare_m)
                del lengths_m[:count]
                ready = self._moment(10) if come_late and rng.random() < 0.4 else ""
                reel = {"reel": f"R{len(reels) + 1}", "grade": grade, "width_mm": width_mm}
                reels.append(reel | {"length_m": length_m, "ready": ready})
        return reels
