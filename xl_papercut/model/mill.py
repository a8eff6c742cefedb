"""The problem: one validated, immutable description of a mill and its order book.

Defaults are resolved, names are spelt as in the table that defines them, times are hours from
`Settings.start`, and a limit that is not set is `math.inf`.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from datetime import datetime
from functools import cached_property, wraps
from types import MappingProxyType
from typing import Any, Concatenate, Literal, NamedTuple, ParamSpec, TypeVar, cast

Criterion = Literal["machine_hours", "makespan", "profit", "waste_value", "waste"]
CRITERIA: tuple[Criterion, ...] = ("machine_hours", "makespan", "profit", "waste_value", "waste")

P = ParamSpec("P")
T = TypeVar("T")

ROLLS = "rolls"
"""In `Slitter.feeds`: the slitter re-cuts parent rolls."""
REELS = "reels"
"""In `Slitter.feeds`: the slitter takes bought reels."""


def rules_set(thing: Any) -> dict[str, Any]:
    """Return the optional rules that an order, a slitter or the like uses, by their fields' names.

    The field of such a rule is keyword-only, and its default asks for nothing. That is all that the
    reader, the writer and a plan's fingerprint need to know of it.
    """
    values = ((part, getattr(thing, part.name)) for part in fields(thing) if part.kw_only)
    return {part.name: value for part, value in values if value != part.default}


class Run(NamedTuple):
    """What all rolls of one set share. `core_mm` is 0 where no core is named."""

    grade: str
    length_m: float
    core_mm: float = 0.0


@dataclass(frozen=True)
class Calendar:
    """When a machine or slitter may work: in its shifts, outside its downtime.

    `downtime` holds (from, to) in hours from the start. `shifts` holds (from, to) in hours from
    Monday 00:00 and repeats weekly; `to` passes 168 for Sunday's night shift. No shifts means
    round the clock. Spans may overlap and come in any order.
    """

    downtime: tuple[tuple[float, float], ...] = ()
    shifts: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True)
class Grade:
    name: str
    grammage_gsm: float
    value_per_t: float = 0.0


@dataclass(frozen=True)
class Order:
    """`rolls` is the ordered quantity, which is fractional for an order in tonnes.

    `produced_rolls` are cut already, and count towards it. `priority` says who is served first
    when not all can be: 1 comes first, and none comes last.

    `lengths_m` are the shortest and longest rolls that it takes, if its run's length was chosen
    between them. An order of `any_length` takes whatever length a bought reel has. Its run is one
    metre long, so that all its counts of rolls are running metres.
    """

    name: str
    run: Run
    width_mm: float
    rolls: float
    under_pct: float = 0.0
    over_pct: float = 0.0
    price_per_t: float = 0.0
    due_h: float = math.inf
    customer: str = ""
    machine: str | None = None
    priority: float = math.inf
    produced_rolls: int = 0
    lengths_m: tuple[float, float] | None = None
    any_length: bool = False
    no_edge: bool = field(default=False, kw_only=True)
    keep_apart: str = field(default="", kw_only=True)

    @property
    def open_rolls(self) -> float:
        """What is left of the ordered quantity."""
        return max(0.0, self.rolls - self.produced_rolls)

    @cached_property
    def min_rolls(self) -> int:
        """The fewest that it must still get."""
        least = math.ceil(self.rolls * (1 - self.under_pct / 100) - 1e-9)
        return max(0, least - self.produced_rolls)

    @cached_property
    def max_rolls(self) -> int:
        """The most that it can still take."""
        most = math.floor(self.rolls * (1 + self.over_pct / 100) + 1e-9)
        return max(self.min_rolls, most - self.produced_rolls)

    @property
    def is_filler(self) -> bool:
        return self.under_pct >= 100


@dataclass(frozen=True)
class Machine:
    """`max_waiting_t` caps its paper that is made and waits for a slitter."""

    name: str
    width_mm: float
    hours: float
    weight: float = 1.0
    min_used_mm: float = 0.0
    current_grade: str | None = None
    grade_change_min: float = 0.0
    min_campaign_t: float = 0.0
    calendar: Calendar = Calendar()
    max_waiting_t: float = math.inf


@dataclass(frozen=True)
class Rate:
    machine: str
    grade: str
    t_per_hour: float


@dataclass(frozen=True)
class Slitter:
    """`feeds` holds machine names, `ROLLS` and `REELS`; empty means anything that fits.

    `kerf_mm` is lost at each cut between two rolls.
    """

    name: str
    max_width_mm: float
    max_rolls: int
    hours: float
    speed_m_min: float
    feeds: tuple[str, ...] = ()
    min_roll_mm: float = 0.0
    edge_trim_mm: float = 0.0
    set_change_min: float = 0.0
    max_load_t: float = math.inf
    reel_change_min: float = 0.0
    knife_stop_min: float = 0.0
    knife_move_min: float = 0.0
    current_pattern: tuple[float, ...] = ()
    min_sets: int = 1
    max_widths: int | None = None
    calendar: Calendar = Calendar()
    kerf_mm: float = 0.0
    min_rolls: int = 1
    max_trim_mm: float = field(default=math.inf, kw_only=True)


@dataclass(frozen=True)
class Changeover:
    """`minutes` is `math.inf` for a forbidden change."""

    machine: str
    from_grade: str
    to_grade: str
    minutes: float


@dataclass(frozen=True)
class Material:
    name: str
    available: float = math.inf
    price: float = 0.0


@dataclass(frozen=True)
class Usage:
    machine: str
    grade: str
    material: str
    per_hour: float


@dataclass(frozen=True)
class Stock:
    """Rolls on the floor at hour 0. They are delivered as they are, or re-cut as parents."""

    run: Run
    width_mm: float
    rolls: int


@dataclass(frozen=True)
class Reel:
    """So many bought reels or, with a `machine`, its paper that is made and not yet cut.

    One that `is_open` has been cut from before. One `in_stock` is a long roll from Stock, which a
    slitter fed `ROLLS` takes too.
    """

    name: str
    grade: str
    width_mm: float
    length_m: float
    count: int = 1
    ready_h: float = 0.0
    machine: str | None = None
    is_open: bool = False
    in_stock: bool = False


class PoolId(NamedTuple):
    """Identifies a pool. `turn` counts the pools of that grade and width that are ready earlier."""

    grade: str
    width_mm: float
    turn: int = 0


@dataclass(frozen=True)
class Pool:
    """The bought reels of one grade and width that are ready at one time.

    To the solvers it is a source of paper like a machine, but one that takes no time.
    """

    name: PoolId
    grade: str
    width_mm: float
    ready_h: float
    reels: tuple[Reel, ...] = field(compare=False)


Source = Machine | Pool
"""Where the reels that a slitter cuts come from."""

SourceId = str | PoolId
"""A machine's name, or a pool's."""


@dataclass(frozen=True)
class Pattern:
    """Sets of one knife setting. `machine` is None for a re-cut, and for `bought` reels."""

    id: str
    slitter: str
    machine: str | None
    run: Run
    input_mm: float
    rolls_mm: tuple[float, ...]
    sets: int
    locked: bool = False
    bought: bool = False

    @property
    def is_recut(self) -> bool:
        """Whether its input is a parent roll."""
        return self.machine is None and not self.bought


@dataclass(frozen=True)
class Settings:
    """`partial` says whether orders may be left short. None is for "not said".

    Jobs of a previous plan that start within `freeze_h` stay. A bought reel's tail is waste when
    shorter than `min_tail_m`. What a set leaves over is kept as stock from `min_offcut_mm` on, at
    `offcut_value_pct` of its worth. Stock is cut before new paper wherever its trim is at most
    `stock_trim_pct`. Without an `effort`, the search gets a fixed share of `time_limit_s`.
    """

    start: datetime
    objective: Criterion = "waste"
    time_limit_s: float = 20.0
    waste_limit_t: float = math.inf
    waste_limit_value: float = math.inf
    surplus_limit_value: float = 0.0
    reel_stock_limit_value: float = math.inf
    allowance_pct: float = 0.1
    partial: bool | None = None
    freeze_h: float = 8.0
    min_tail_m: float = 0.0
    min_offcut_mm: float = math.inf
    offcut_value_pct: float = 50.0
    stock_trim_pct: float | None = None
    effort: float | None = None
    seed: int = 0


@dataclass(frozen=True)
class Units:
    """The units that the planner works in. They change how results read, and nothing else."""

    width: str = "mm"
    mm_per_width: float = 1.0
    weight: str = "t"
    t_per_weight: float = 1.0
    length: str = "m"
    m_per_length: float = 1.0

    def show_width(self, width_mm: float) -> str:
        return f"{round(width_mm / self.mm_per_width, 4):,.10g} {self.width}"

    def show_length(self, length_m: float) -> str:
        return f"{round(length_m / self.m_per_length, 2):,.10g} {self.length}"

    def show_weight(self, tonnes: float) -> str:
        return f"{round(tonnes / self.t_per_weight, 2):,.12g} {self.weight}"


@dataclass(frozen=True)
class Mill:
    """`locked` patterns must be in the plan as they are. `notes` say what reading assumed.

    Without `has_times` its speeds and rates are stand-ins, and a plan's times mean nothing.
    `previous` are the lots of a plan to stay close to, in running order; ids may repeat.
    """

    settings: Settings
    orders: tuple[Order, ...]
    grades: tuple[Grade, ...]
    machines: tuple[Machine, ...]
    rates: tuple[Rate, ...]
    slitters: tuple[Slitter, ...]
    changeovers: tuple[Changeover, ...] = ()
    materials: tuple[Material, ...] = ()
    usage: tuple[Usage, ...] = ()
    stock: tuple[Stock, ...] = ()
    locked: tuple[Pattern, ...] = ()
    units: Units = field(default=Units(), compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)
    reels: tuple[Reel, ...] = ()
    has_times: bool = True
    previous: tuple[Pattern, ...] = field(default=(), compare=False)

    def __getstate__(self) -> dict[str, object]:
        """Without the cached views, which cannot be pickled."""
        return {part.name: getattr(self, part.name) for part in fields(self)}

    @cached_property
    def memo(self) -> dict[tuple[object, ...], Any]:
        """The answers of the functions that are `once_per_mill`."""
        return {}

    @cached_property
    def order(self) -> Mapping[str, Order]:
        return MappingProxyType({order.name: order for order in self.orders})

    @cached_property
    def grade(self) -> Mapping[str, Grade]:
        return MappingProxyType({grade.name: grade for grade in self.grades})

    @cached_property
    def machine(self) -> Mapping[str, Machine]:
        return MappingProxyType({machine.name: machine for machine in self.machines})

    @cached_property
    def slitter(self) -> Mapping[str, Slitter]:
        return MappingProxyType({slitter.name: slitter for slitter in self.slitters})

    @cached_property
    def reel(self) -> Mapping[str, Reel]:
        return MappingProxyType({reel.name: reel for reel in self.reels})

    @cached_property
    def pools(self) -> tuple[Pool, ...]:
        """By grade, width and time."""
        rows: dict[tuple[str, float], dict[float, list[Reel]]] = {}
        for reel in (reel for reel in self.reels if reel.count and not reel.machine):
            kind = rows.setdefault((reel.grade, reel.width_mm), {})
            kind.setdefault(max(reel.ready_h, 0.0), []).append(reel)
        return tuple(
            Pool(PoolId(grade, width_mm, turn), grade, width_mm, ready_h, tuple(reels))
            for (grade, width_mm), by_time in sorted(rows.items())
            for turn, (ready_h, reels) in enumerate(sorted(by_time.items()))
        )

    @cached_property
    def pool(self) -> Mapping[SourceId | None, Pool]:
        return MappingProxyType({pool.name: pool for pool in self.pools})

    @cached_property
    def source(self) -> Mapping[SourceId | None, Source]:
        """The machines and the pools."""
        sources: tuple[Source, ...] = (*self.machines, *self.pools)
        return MappingProxyType({source.name: source for source in sources})

    @cached_property
    def sources_of(self) -> Mapping[str, tuple[Source, ...]]:
        """For each grade, the machines that make it and then its pools."""
        return MappingProxyType(
            {
                grade: (
                    *(m for m in self.machines if self.t_per_hour.get((m.name, grade))),
                    *(pool for pool in self.pools if pool.grade == grade),
                )
                for grade in self.grade
            }
        )

    @cached_property
    def lengths_m(self) -> Mapping[str, tuple[float, ...]]:
        """For each grade that is to be cut, the lengths of its rolls, shortest first."""
        runs = {each.run for rows in (self.orders, self.locked, self.previous) for each in rows}
        lengths: dict[str, set[float]] = {}
        for run in runs:
            lengths.setdefault(run.grade, set()).add(run.length_m)
        return MappingProxyType({grade: tuple(sorted(own)) for grade, own in lengths.items()})

    @cached_property
    def t_per_hour(self) -> Mapping[tuple[str, str], float]:
        """By machine and grade, for the grades that a machine can make."""
        return MappingProxyType({(r.machine, r.grade): r.t_per_hour for r in self.rates})

    @cached_property
    def changeover_min(self) -> Mapping[tuple[str, str, str], float]:
        """By machine, from-grade and to-grade, for the changes that have a row of their own."""
        return MappingProxyType(
            {(c.machine, c.from_grade, c.to_grade): c.minutes for c in self.changeovers}
        )


def once_per_mill(function: Callable[Concatenate[Mill, P], T]) -> Callable[Concatenate[Mill, P], T]:
    """Remember a function's answers for as long as their mill lives. Nobody may change them."""

    @wraps(function)
    def remembered(mill: Mill, /, *arguments: P.args, **named: P.kwargs) -> T:
        key = (function, *arguments, *named.items())
        if (answer := mill.memo.get(key, key)) is key:
            answer = mill.memo[key] = function(mill, *arguments, **named)
        return cast(T, answer)

    return remembered
