"""Making a draft's pattern: which rolls go in, in what order, and for how many sets."""

import math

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
    MOST_OFFERS,
    NONE,
    SHORT,
    LotRecord,
    State,
    chance,
    pick,
)


def put(s: State, lot: LotRecord, place: int, item: int) -> None:
    """Add a roll to a draft, at this place across the reel."""
    at = lot.count
    while at > place:
        lot.items[at], at = lot.items[at - 1], at - 1
    lot.items[place] = item
    lot.count += 1
    lot.used += s.items[item].width
    credit(s, lot, item, 1)


def take(s: State, lot: LotRecord, place: int) -> int:
    """Take a roll out of a draft, and return its item."""
    item = int(lot.items[place])
    lot.count -= 1
    lot.used -= s.items[item].width
    for at in range(place, lot.count):
        lot.items[at] = lot.items[at + 1]
    credit(s, lot, item, -1)
    return item


def size_gain(s: State, lot: LotRecord, number: int, had: int, more: int) -> float:
    """What `more` rolls of a size from this draft would save, on top of `had`."""
    size, lane = s.sizes[number], s.lanes[lot.lane]
    middle_h, made = lot.credited_h + 0.5 * lot.sets * lane.set_h, size.made + size.change + had
    gain = quantity_cost(s, size, made) - quantity_cost(s, size, made + more)
    for at in range(size.first_row, size.last_row):
        row = s.rows[at]
        in_time = middle_h <= s.due_h[lane.station, row.date]
        gain += row_cost(s, size, row, made, had * in_time)
        gain -= row_cost(s, size, row, made + more, (had + more) * in_time)
    if s.tiers:
        saved = shortage(s, size, made) - shortage(s, size, made + more)
        gain += s.accounts[SHORT].slope * saved
    return float(gain - s.accounts[CRITERION].slope * size.value * more)


def item_gain(s: State, lot: LotRecord, number: int, times: int) -> float:
    """What so many of an item in each set of the draft would save."""
    item, run = s.items[number], s.runs[s.lanes[lot.lane].run]
    gain, copies = run.price * item.kept * times * lot.sets, 0
    for at in range(item.count):
        copies += times
        if at + 1 == item.count or item.leaves[at + 1] != item.leaves[at]:
            gain += size_gain(s, lot, int(item.leaves[at]), 0, copies * lot.sets)
            copies = 0
    if item.cutter != NONE:
        gain -= s.recut_knife * item.count + times * lot.sets * s.cutters[item.cutter].set_ease
    return float(gain)


def offer(s: State, item: int, bonus: float) -> None:
    """List an item as one that `fill` may use."""
    for at in range(s.offers_used):
        if s.offers[at] == item:
            return
    if s.offers_used < MOST_OFFERS:
        s.offers[s.offers_used], s.bonus[s.offers_used] = item, bonus
        s.offers_used += 1


def new_parent(s: State, lot: LotRecord, first: int, like: int) -> int:
    """A parent roll that fits the draft, with the rolls that are needed most; or NONE.

    `first` is a size to start it with, and `like` a parent to take some rolls from; or NONE.
    """
    lane = s.lanes[lot.lane]
    run = s.runs[lane.run]
    number = run.first_cutter + pick(s, run.last_cutter - run.first_cutter)
    cutter, spare = s.cutters[number], s.items_used - s.sizes_used
    s.next_parent = (s.next_parent + 1) % spare
    item = s.items[s.sizes_used + s.next_parent]
    if item.uses:
        return NONE
    room, narrow = min(cutter.room, room_left(lane, lot) - cutter.edge), 0
    while narrow < run.last_size - run.first_size:
        if s.items[run.first_size + narrow].width >= lane.min_roll:
            break
        narrow += 1
    item.cutter, item.count, item.kept, widths = number, 0, 0, 0
    most = cutter.max_rolls if chance(s) < 0.7 else 1 + pick(s, cutter.max_rolls)
    while item.count < most:
        best, best_gain, best_copies = NONE, -math.inf, 0
        for turn in range(6):
            among = narrow if narrow and chance(s) < 0.85 else run.last_size - run.first_size
            size = run.first_size + pick(s, among)
            if first != NONE and not item.count:
                size = first
            elif like != NONE and turn < 3:
                size = int(s.items[like].leaves[pick(s, s.items[like].count)])
            elif item.count and turn == 3:
                size = int(item.leaves[pick(s, item.count)])
            copies = 0
            for at in range(item.count):
                copies += item.leaves[at] == size
            fits = (
                cutter.min_roll
                <= s.items[size].width
                <= room - item.kept - item.count * cutter.kerf
            )
            if fits and (copies or widths < cutter.max_widths):
                gain = size_gain(s, lot, size, copies * lot.sets, lot.sets) + s.heat * chance(s)
                if gain > best_gain:
                    best, best_gain, best_copies = size, gain, copies
        is_enough = item.kept + cutter.edge >= lane.min_roll and item.count >= cutter.min_rolls
        if best == NONE or (best_gain < 0 and is_enough):
            break
        at = item.count
        while at and item.leaves[at - 1] < best:
            item.leaves[at], at = item.leaves[at - 1], at - 1
        item.leaves[at] = best
        item.count, item.kept = item.count + 1, item.kept + s.items[best].width
        widths += not best_copies
    item.width = max(item.kept + (item.count - 1) * cutter.kerf + cutter.edge, lane.min_roll)
    if item.count < cutter.min_rolls or item.width > room + cutter.edge:
        return NONE
    if item.width <= s.items[item.leaves[0]].width:
        return NONE
    return int(s.sizes_used + s.next_parent)


def fill(s: State, lot: LotRecord, place: int, barred: int) -> None:
    """Fill a draft from the offers: some rolls by chance, and the best one or two to finish."""
    lane, count = s.lanes[lot.lane], s.offers_used
    for at in range(count):
        item, s.gains[at] = s.offers[at], -math.inf
        if item != barred and lane.min_roll <= s.items[item].width <= room_left(lane, lot):
            s.gains[at] = item_gain(s, lot, item, 1) + s.bonus[at] + s.noise * s.heat * chance(s)
    price = s.runs[lane.run].price * lot.sets
    while lot.count < lane.max_rolls - 2 and count:
        best, best_gain, usual = NONE, -math.inf, 0
        for _ in range(4):
            at = pick(s, count)
            width = s.items[s.offers[at]].width
            usual += width
            if s.gains[at] - price * width > best_gain:
                best, best_gain = at, s.gains[at] - price * width
        left = room_left(lane, lot) - s.items[s.offers[best]].width if best != NONE else -1
        if left < (0.38 * usual if lot.count + 2 >= lane.min_rolls else 0):
            break
        put(s, lot, place, s.offers[best])
        s.gains[best] = item_gain(s, lot, s.offers[best], 1) + s.noise * s.heat * chance(s)
    room, lack, few = room_left(lane, lot), lane.least_used - lot.used, lane.min_rolls - lot.count
    one, other, best_gain = NONE, NONE, 0.0 if lack <= 0 and few <= 0 else -math.inf
    for a in range(count if lot.count < lane.max_rolls else 0):
        width = s.items[s.offers[a]].width
        if s.gains[a] == -math.inf or width > room:
            continue
        if s.gains[a] > best_gain and width >= lack and few < 2:
            one, other, best_gain = a, NONE, s.gains[a]
        for b in range(a + 1 if lot.count + 1 < lane.max_rolls else 0):
            gain = s.gains[a] + s.gains[b]
            if gain > best_gain and lack <= width + s.items[s.offers[b]].width <= room - lane.kerf:
                gain = gain if a != b else item_gain(s, lot, s.offers[a], 2) + s.bonus[a]
                if gain > best_gain:
                    one, other, best_gain = a, b, gain
    if one != NONE:
        put(s, lot, place, s.offers[one])
    if other != NONE:
        put(s, lot, place, s.offers[other])


def sets_to_meet(s: State, number: int, copies: int) -> int:
    """How many more sets, with so many rolls of a size in each, bring it to one of its bounds."""
    size, which = s.sizes[number], chance(s)
    made = size.made + size.change
    least = max(size.least, size.wanted[s.tiers - 1] if s.tiers else 0)
    if which < 0.2 and size.last_row > size.first_row:
        row = s.rows[size.first_row + pick(s, size.last_row - size.first_row)]
        return int(-((row.made + row.change - row.bound) // copies))
    if which < 0.5:
        return int(-((made - least) // copies))
    if which < 0.7:
        return int((min(size.most, size.counted) - made) // copies)
    return int((size.target - made + copies // 2) // copies)


def choose_sets(s: State, lot: LotRecord) -> None:
    """Give a draft the number of sets, of a few that are tried, which suits its rolls best."""
    best, best_gain = 0, -math.inf
    lane = s.lanes[lot.lane]
    waste = s.runs[lane.run].price * (lane.reel - lot.used)
    for _ in range(3 if lot.count else 0):
        item = s.items[lot.items[pick(s, lot.count)]]
        size, copies = int(item.leaves[pick(s, item.count)]), 0
        for at in range(lot.count):
            for leaf in range(s.items[lot.items[at]].count):
                copies += s.items[lot.items[at]].leaves[leaf] == size
        more = max(sets_to_meet(s, size, copies), lane.min_sets - lot.sets)
        gain = -waste * more
        for at in range(lot.count):
            item = s.items[lot.items[at]]
            for leaf in range(item.count):
                gain += size_gain(s, lot, int(item.leaves[leaf]), 0, more)
        if gain > best_gain:
            best, best_gain = more, gain
    if best:
        recredit(s, lot, lot.sets + best, lot.credited_h)


def align(s: State, lot: LotRecord, other: LotRecord) -> None:
    """Reorder a draft's rolls so that it begins, and then ends, as another lot does."""
    low, high = 0, lot.count - 1
    for from_end in range(2):
        for step in range(other.count):
            width = s.items[other.items[other.count - 1 - step if from_end else step]].width
            at = low
            while at <= high and s.items[lot.items[at]].width != width:
                at += 1
            if at > high:
                break
            end, item = high if from_end else low, lot.items[at]
            while at != end:
                lot.items[at] = lot.items[at + 2 * from_end - 1]
                at += 2 * from_end - 1
            lot.items[end] = item
            low, high = low + 1 - from_end, high - from_end
