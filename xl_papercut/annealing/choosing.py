"""Choosing what a move works on: lots, lanes, and places in a queue."""

from xl_papercut.annealing.objective import breach
from xl_papercut.annealing.state import (
    DUE,
    NONE,
    SCAN,
    ItemRecord,
    LaneRecord,
    LotRecord,
    MachineRecord,
    RunRecord,
    State,
    chance,
    pick,
)


def place_of(s: State, lot: LotRecord, item: int) -> int:
    """Where across the reel a lot has an item, in a parent roll or not; or NONE."""
    for at in range(lot.count):
        roll = s.rolls[lot.rolls[at]]
        for leaf in range(roll.count):
            if roll.leaves[leaf] == item:
                return at
    return NONE


def some_lot(s: State, run: RunRecord, item: int) -> int:
    """The slot of a lot of the run that no draft has replaced, with this item if any has it."""
    first, found = pick(s, run.lots), NONE
    for step in range(run.lots):
        at = first + step if first + step < run.lots else first + step - run.lots
        slot = int(s.slots[run.first_slot + at])
        lot = s.lots[slot]
        s.tally[SCAN] += 2
        if (found == NONE or (lot.holds >> (item % 63)) & 1) and not lot.gone:
            if item == NONE or place_of(s, lot, item) != NONE:
                return slot
            found = slot if found == NONE else found
    return found


def neighbour(s: State, lot: LotRecord, step: int) -> int:
    """The slot of the lot so many places on in the queue, or NONE."""
    machine, place = s.machines[s.lanes[lot.lane].machine], lot.place + step
    return int(machine.queue[place]) if 0 <= place < machine.lots else NONE


def related_lot(s: State, lot: LotRecord) -> int:
    """Another lot of the same run: one nearby in the queue, or one that shares an item."""
    run = s.lanes[lot.lane].run
    slot = neighbour(s, lot, pick(s, 7) - 3) if chance(s) < s.near_odds else NONE
    if slot == NONE or s.lots[slot].gone or s.lanes[s.lots[slot].lane].run != run:
        shared = lot.count > 0 and chance(s) < 0.75
        item = int(s.rolls[lot.rolls[pick(s, lot.count)]].leaves[0]) if shared else NONE
        slot = some_lot(s, s.runs[run], item)
    return slot


def some_place(s: State, lane: LaneRecord, item: ItemRecord, near_h: float) -> int:
    """A place in the queue, mostly in a campaign of the grade, before a date that is missed."""
    machine = s.machines[lane.machine]
    for at in range(item.first_row, item.last_row):
        row = s.rows[at]
        if row.kind == DUE and breach(s, item, row, item.made + item.change, 0) > 0:
            near_h = s.due_h[lane.station, row.date] - lane.set_h * pick(s, 20)
            break
    place, high = 0, machine.lots
    while place < high:
        middle = (place + high) // 2
        if s.lots[machine.queue[middle]].start_h < near_h:
            place = middle + 1
        else:
            high = middle
    place, joins, step = max(0, place - pick(s, 3)), chance(s) < 0.7, 1 - 2 * (chance(s) < 0.8)
    for _ in range(60):
        if not 0 < place < machine.lots:
            break
        before = s.lanes[s.lots[machine.queue[place - 1]].lane].grade
        after = s.lanes[s.lots[machine.queue[place]].lane].grade
        if before == lane.grade or after == lane.grade or (before != after and not joins):
            break
        place += step
    return place


def campaign_edge(s: State, machine: MachineRecord, place: int, step: int) -> int:
    """The next place, in this direction, with a change of grade or an end of the queue."""
    place = min(max(place + step, 0), machine.lots)
    while 0 < place < machine.lots:
        before, after = s.lots[machine.queue[place - 1]], s.lots[machine.queue[place]]
        if s.lanes[before.lane].grade != s.lanes[after.lane].grade:
            break
        place += step
    return place


def some_lane(s: State, run: RunRecord, near: int) -> int:
    """One of the run's, mostly with paper to give, and of a width like that of the lane `near`."""
    lane, count = near, run.last_lane - run.first_lane
    for _ in range(6):
        lane = run.first_lane + pick(s, count)
        if near != NONE and s.lanes[near].pool != NONE and chance(s) < 0.7:
            lane = min(max(near + pick(s, 13) - 6, run.first_lane), run.last_lane - 1)
        if sets_left(s, s.lanes[lane]) > 0:
            break
    return int(lane)


def sets_left(s: State, lane: LaneRecord) -> int:
    """How many more the lane's pool can give. A machine has no end."""
    if lane.pool == NONE:
        return 1 << 30
    return int((s.pools[lane.pool].most - s.pools[lane.pool].drawn) // lane.draw)
