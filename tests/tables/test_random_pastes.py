"""After seeded weeks of pastes, sorts, deletions and rejects, no order has a wrong count."""

import random
from collections import Counter

import pytest

from tests.tables.planner_sheet import WIDTH, PlannerSheet
from xl_papercut.errors import InputError

MOVES = ("paste", "clear and paste", "sort the export", "sort the counts", "sort rows", "delete")
MOVES += ("insert",)


class Week:
    """`made` is what the floor has really cut for each order."""

    def __init__(self, seed):
        self.draw = draw = random.Random(seed)
        names = [f"SO{number}" for number in range(draw.choice((6, 15, 40)))]
        share = draw.choice((0.3, 0.6, 1))
        self.made = {name: draw.randint(2, 12) for name in names if draw.random() < share}
        self.sheet = PlannerSheet({name: self.made.get(name) for name in names})
        self.new_names = (f"N{number}" for number in range(1000))

    def export(self):
        """Some lines have gone, some are new, some are back, and the sequence may differ."""
        draw, present = self.draw, self.sheet.names
        names = [name for name in present if draw.random() > 0.15] or present
        back = [name for name in self.made if name not in present and draw.random() < 0.3]
        for name in (*back, *(next(self.new_names) for _ in range(draw.randint(0, 2)))):
            names.insert(draw.randint(0, len(names)), name)
        return draw.sample(names, len(names)) if draw.random() < 0.3 else names

    def move(self, kind):
        draw, sheet = self.draw, self.sheet
        shuffled = draw.sample(sheet.names, len(sheet.names))
        if kind.endswith("paste"):
            names = self.export()
            if kind != "paste":
                sheet.clear()
            sheet.paste(names)
        elif kind.startswith("sort"):
            columns = {"sort the export": (0, WIDTH), "sort the counts": (WIDTH, None)}
            sheet.sort(shuffled, *columns.get(kind, ()))
        elif kind == "insert":
            sheet.insert(draw.randint(0, len(shuffled)), next(self.new_names))
        elif len(shuffled) > 3:
            sheet.delete(shuffled[0])

    def reject(self):
        """The planner lowers the counts of up to three orders."""
        begun = [name for name in self.sheet.names if self.made.get(name)]
        for name in self.draw.sample(begun, min(len(begun), self.draw.randint(1, 3))):
            self.made[name] -= self.draw.randint(1, min(2, self.made[name]))
            self.sheet.type_in(name, self.made[name])

    def cut(self):
        """An advance writes higher counts, and their record."""
        for name in self.sheet.names:
            if self.draw.random() < 0.2:
                self.made[name] = self.made.get(name, 0) + self.draw.randint(1, 5)
            self.sheet.type_in(name, self.made.get(name) or None)
        gone = [row for row in self.sheet.record[1:] if row[0] not in self.sheet.names]
        self.sheet.record = None
        self.sheet.save()
        self.sheet.record += [[*row[:-1], ""] for row in gone]

    def outcome(self):
        expected = {name: self.made[name] for name in self.sheet.names if self.made.get(name)}
        try:
            return "right" if self.sheet.counts() == expected else "wrong"
        except InputError as error:
            assert error.faults[0].remedy and error.faults[0].cell
            return "stopped"


def outcomes(seeds, day):
    """What came of five such days in each week. A week ends when it stops."""
    found = Counter()
    for seed in seeds:
        week = Week(seed)
        for _ in range(5):
            day(week)
            found[outcome := week.outcome()] += 1
            if outcome != "right":
                break
            week.sheet.save()
            week.cut()
    return found


def moves(week):
    for kind in week.draw.choices(MOVES, k=week.draw.randint(1, 3)):
        week.move(kind)


def rejects_among_whole_rows(week):
    week.reject()
    week.move(week.draw.choice(("sort rows", "delete", "insert")))


def rejects_before_a_paste(week):
    week.reject()
    week.move(week.draw.choice(("paste", "sort the export")))


@pytest.mark.parametrize(
    ("day", "least_right"),
    [(moves, 0.9), (rejects_among_whole_rows, 0.8), (rejects_before_a_paste, 0)],
)
def test_every_order_has_what_the_floor_made_or_reading_stops(day, least_right):
    found = outcomes(range(25), day)
    assert not found["wrong"]
    assert found["right"] >= least_right * found.total()
