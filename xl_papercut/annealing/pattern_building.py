"""Making a draft's pattern: which rolls go in, in what order, and for how many sets."""

import math

from xl_papercut.annealing.drafts import family_of
from xl_papercut.annealing.objective import (
    credit,
    quantity_cost,
    recredit,
    room_left,
    row_cost,
    shortage,
)
from xl_papercut.annealing.state import (
    CRITERION,
    GAIN,
    MOST_OFFERS,
    NONE,
    SCAN,
    SHORT,
    LotRecord,
    State,
    chance,
    pick,
)


def put(s: State, lot: LotRecord, place: int, roll: int) -> None:
    """Add a roll to a draft, at this place across the reel."""
    at = lot.count
    s.tally[SCAN] += at - place
    while at > place:
        lot.rolls[at], at = lot.rolls[at - 1], at - 1
    lot.rolls[place] = roll
    lot.count += 1
    lot.used += s.rolls[roll].width
    credit(s, lot, roll, 1)


def take(s: State, lot: LotRecord, place: int) -> int:
    """Take a roll out of a draft, and return its roll."""
    roll = int(lot.rolls[place])
    lot.count -= 1
    lot.used -= s.rolls[roll].width
    for at in range(place, lot.count):
        lot.rolls[at] = lot.rolls[at + 1]
    credit(s, lot, roll, -1)
    return roll


def item_gain(s: State, lot: LotRecord, number: int, had: int, more: int) -> float:
    """What `more` rolls of an item from this draft would save, on top of `had`."""
    item, lane = s.items[number], s.lanes[lot.lane]
    middle_h, made = lot.credited_h + 0.5 * lot.sets * lane.set_h, item.made + item.change + had
    s.tally[GAIN] += 1 + item.last_row - item.first_row
    gain = quantity_cost(s, item, made) - quantity_cost(s, item, made + more)
    for at in range(item.first_row, item.last_row):
        row = s.rows[at]
        in_time = middle_h <= s.due_h[lane.station, row.date]
        gain += row_cost(s, item, row, made, had * in_time)
        gain -= row_cost(s, item, row, made + more, (had + more) * in_time)
    if s.tiers:
        saved = shortage(s, item, made) - shortage(s, item, made + more)
        gain += s.accounts[SHORT].slope * saved
    return float(gain - s.accounts[CRITERION].slope * item.value * more)


def roll_gain(s: State, lot: LotRecord, number: int, times: int) -> float:
    """What so many of a roll in each set of the draft would save."""
    roll, run = s.rolls[number], s.runs[s.lanes[lot.lane].run]
    gain, copies = run.price * roll.kept * times * lot.sets, 0
    for at in range(roll.count):
        copies += times
        if at + 1 == roll.count or roll.leaves[at + 1] != roll.leaves[at]:
            gain += item_gain(s, lot, int(roll.leaves[at]), 0, copies * lot.sets)
            copies = 0
    if roll.cutter != NONE:
        gain -= s.recut_knife * roll.count + times * lot.sets * s.cutters[roll.cutter].set_ease
    return float(gain)


def offer(s: State, roll: int, bonus: float) -> None:
    """List a roll as one that `fill` may use."""
    for at in range(s.offers_used):
        if s.offers[at] == roll:
            return
    if s.offers_used < MOST_OFFERS:
        s.offers[s.offers_used], s.bonus[s.offers_used] = roll, bonus
        s.offers_used += 1


def _may_join(s: State, roll: int, family: int) -> bool:
    own = s.rolls[roll].family
    return bool(own == family or not own or not family)


def _keep_to_family(s: State, lot: LotRecord) -> None:
    """Withdraw the offers that may not share a set with the draft's rolls."""
    family = family_of(s, lot)
    for at in range(s.offers_used if family else 0):
        if not _may_join(s, s.offers[at], family):
            s.gains[at] = -math.inf


def new_parent(s: State, lot: LotRecord, first: int, like: int) -> int:
    """A parent roll that fits the draft, with the rolls that are needed most; or NONE.

    `first` is an item to start it with, and `like` a parent to take some rolls from; or NONE.
    """
    lane = s.lanes[lot.lane]
    run = s.runs[lane.run]
    number = run.first_cutter + pick(s, run.last_cutter - run.first_cutter)
    cutter, spare = s.cutters[number], s.rolls_used - s.items_used
    s.next_parent = (s.next_parent + 1) % spare
    roll = s.rolls[s.items_used + s.next_parent]
    if roll.uses:
        return NONE
    room, narrow = min(cutter.room, room_left(lane, lot) - cutter.edge), 0
    while narrow < run.last_item - run.first_item:
        if s.rolls[run.first_item + narrow].width >= lane.min_roll:
            break
        narrow += 1
    roll.cutter, roll.count, roll.kept, widths, family = number, 0, 0, 0, 0
    most = cutter.max_rolls if chance(s) < 0.7 else 1 + pick(s, cutter.max_rolls)
    while roll.count < most:
        best, best_gain, best_copies = NONE, -math.inf, 0
        for turn in range(6):
            among = narrow if narrow and chance(s) < 0.85 else run.last_item - run.first_item
            item = run.first_item + pick(s, among)
            if first != NONE and not roll.count:
                item = first
            elif like != NONE and turn < 3:
                item = int(s.rolls[like].leaves[pick(s, s.rolls[like].count)])
            elif roll.count and turn == 3:
                item = int(roll.leaves[pick(s, roll.count)])
            copies = 0
            for at in range(roll.count):
                copies += roll.leaves[at] == item
            fits = (
                cutter.min_roll
                <= s.rolls[item].width
                <= room - roll.kept - roll.count * cutter.kerf
            )
            s.tally[SCAN] += 2 + roll.count
            if fits and _may_join(s, item, family) and (copies or widths < cutter.max_widths):
                gain = item_gain(s, lot, item, copies * lot.sets, lot.sets) + s.heat * chance(s)
                if gain > best_gain:
                    best, best_gain, best_copies = item, gain, copies
        is_enough = roll.kept + cutter.edge >= lane.min_roll and roll.count >= cutter.min_rolls
        if best == NONE or (best_gain < 0 and is_enough):
            break
        at = roll.count
        while at and roll.leaves[at - 1] < best:
            roll.leaves[at], at = roll.leaves[at - 1], at - 1
        roll.leaves[at] = best
        roll.count, roll.kept = roll.count + 1, roll.kept + s.rolls[best].width
        widths, family = widths + (not best_copies), max(family, s.rolls[best].family)
    roll.width = max(roll.kept + (roll.count - 1) * cutter.kerf + cutter.edge, lane.min_roll)
    if roll.count < cutter.min_rolls or roll.width > room + cutter.edge:
        return NONE
    if roll.width <= s.rolls[roll.leaves[0]].width or roll.width - roll.kept > cutter.most_trim:
        return NONE
    return int(s.items_used + s.next_parent)


def fill(s: State, lot: LotRecord, place: int, barred: int) -> None:
    """Fill a draft from the offers: some rolls by chance, and the best one or two to finish."""
    lane, count = s.lanes[lot.lane], s.offers_used
    for at in range(count):
        roll, s.gains[at] = s.offers[at], -math.inf
        if roll != barred and lane.min_roll <= s.rolls[roll].width <= room_left(lane, lot):
            s.gains[at] = roll_gain(s, lot, roll, 1) + s.bonus[at] + s.noise * s.heat * chance(s)
    price = s.runs[lane.run].price * lot.sets
    _keep_to_family(s, lot)
    while lot.count < lane.max_rolls - 2 and count:
        best, best_gain, usual = NONE, -math.inf, 0
        for _ in range(4):
            at = pick(s, count)
            width = s.rolls[s.offers[at]].width
            usual += width
            if s.gains[at] - price * width > best_gain:
                best, best_gain = at, s.gains[at] - price * width
        left = room_left(lane, lot) - s.rolls[s.offers[best]].width if best != NONE else -1
        if left < (0.38 * usual if lot.count + 2 >= lane.min_rolls else 0):
            break
        put(s, lot, place, s.offers[best])
        s.gains[best] = roll_gain(s, lot, s.offers[best], 1) + s.noise * s.heat * chance(s)
        _keep_to_family(s, lot)
    room, lack, few = room_left(lane, lot), lane.least_used - lot.used, lane.min_rolls - lot.count
    one, other, best_gain = NONE, NONE, 0.0 if lack <= 0 and few <= 0 else -math.inf
    for a in range(count if lot.count < lane.max_rolls else 0):
        width = s.rolls[s.offers[a]].width
        if s.gains[a] == -math.inf or width > room:
            continue
        if s.gains[a] > best_gain and width >= lack and few < 2:
            one, other, best_gain = a, NONE, s.gains[a]
        s.tally[SCAN] += a
        for b in range(a + 1 if lot.count + 1 < lane.max_rolls else 0):
            gain = s.gains[a] + s.gains[b]
            if gain > best_gain and lack <= width + s.rolls[s.offers[b]].width <= room - lane.kerf:
                gain = gain if a != b else roll_gain(s, lot, s.offers[a], 2) + s.bonus[a]
                if gain > best_gain and _may_join(s, s.offers[b], s.rolls[s.offers[a]].family):
                    one, other, best_gain = a, b, gain
    if one != NONE:
        put(s, lot, place, s.offers[one])
    if other != NONE:
        put(s, lot, place, s.offers[other])


def sets_to_meet(s: State, number: int, copies: int) -> int:
    """How many more sets, with so many rolls of an item in each, bring it to one of its bounds."""
    item, which = s.items[number], chance(s)
    made = item.made + item.change
    least = max(item.least, item.wanted[s.tiers - 1] if s.tiers else 0)
    if which < 0.2 and item.last_row > item.first_row:
        row = s.rows[item.first_row + pick(s, item.last_row - item.first_row)]
        return int(-((row.made + row.change - row.bound) // copies))
    if which < 0.5:
        return int(-((made - least) // copies))
    if which < 0.7:
        return int((min(item.most, item.counted) - made) // copies)
    return int((item.target - made + copies // 2) // copies)


def choose_sets(s: State, lot: LotRecord) -> None:
    """Give a draft the number of sets, of a few that are tried, which suits its rolls best."""
    best, best_gain = 0, -math.inf
    lane = s.lanes[lot.lane]
    waste = s.runs[lane.run].price * (lane.reel - lot.used)
    for _ in range(3 if lot.count else 0):
        roll = s.rolls[lot.rolls[pick(s, lot.count)]]
        item, copies = int(roll.leaves[pick(s, roll.count)]), 0
        for at in range(lot.count):
            for leaf in range(s.rolls[lot.rolls[at]].count):
                copies += s.rolls[lot.rolls[at]].leaves[leaf] == item
        more = max(sets_to_meet(s, item, copies), lane.min_sets - lot.sets)
        gain = -waste * more
        for at in range(lot.count):
            roll = s.rolls[lot.rolls[at]]
            for leaf in range(roll.count):
                gain += item_gain(s, lot, int(roll.leaves[leaf]), 0, more)
        if gain > best_gain:
            best, best_gain = more, gain
    if best:
        recredit(s, lot, lot.sets + best, lot.credited_h)


def align(s: State, lot: LotRecord, other: LotRecord) -> None:
    """Reorder a draft's rolls so that it begins, and then ends, as another lot does."""
    low, high = 0, lot.count - 1
    s.tally[SCAN] += lot.count
    for from_end in range(2):
        for step in range(other.count):
            width = s.rolls[other.rolls[other.count - 1 - step if from_end else step]].width
            at = low
            while at <= high and s.rolls[lot.rolls[at]].width != width:
                at += 1
            if at > high:
                break
            end, roll = high if from_end else low, lot.rolls[at]
            while at != end:
                lot.rolls[at] = lot.rolls[at + 2 * from_end - 1]
                at += 2 * from_end - 1
            lot.rolls[end] = roll
            low, high = low + 1 - from_end, high - from_end
