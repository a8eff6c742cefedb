"""A move is some lots taken away and some drafts put in. This tries one, and keeps or undoes it."""

import math

from xl_papercut.annealing.objective import (
    appraise,
    book,
    count_uses,
    draw,
    recredit,
    room_left,
    settle,
)
from xl_papercut.annealing.state import (
    CRITERION,
    EASE,
    FIRST_MACHINE,
    KEYS,
    LINK,
    MOST_DRAFTS,
    MOST_QUEUED,
    MOST_ROLLS,
    NONE,
    PUSH,
    REEL_STOCK,
    REMEMBERING,
    SCAN,
    LotRecord,
    MachineRecord,
    State,
)

_MIX = 0x2545F4914F6CDD1D


def mixed(key: int, value: int) -> int:
    """A hash, with one more value."""
    return ((key ^ (key >> 29)) + value) * _MIX


def new_draft(s: State, lane: int, place: int) -> int:
    """The slot of an empty draft, which will go before the lot at this place in the queue."""
    number, machine = s.lanes[lane].run, s.machines[s.lanes[lane].machine]
    run = s.runs[number]
    rank = run.lots + run.drafts
    slot = int(s.slots[run.first_slot + rank])
    run.drafts += 1
    s.drafts[s.drafts_used] = slot
    s.drafts_used += 1
    lot = s.lots[slot]
    lot.lane, lot.place, lot.rank, lot.before, lot.lock = lane, place, rank, NONE - 1, NONE
    lot.sets = lot.count = lot.used = lot.gone = 0
    lot.start_h = machine.end_h if place == machine.lots else s.lots[machine.queue[place]].start_h
    lot.credited_h, lot.recut_h = lot.start_h, s.lanes[lane].set_h
    lot.earliest_h, lot.latest_h = -math.inf, math.inf
    return slot


def copy_rolls(s: State, lot: LotRecord, source: LotRecord, sets: int) -> None:
    """Give a draft another lot's pattern."""
    recredit(s, lot, 0, lot.credited_h)
    lot.count, lot.used, lot.lock = source.count, source.used, source.lock
    for at in range(source.count):
        lot.rolls[at] = source.rolls[at]
    recredit(s, lot, sets, lot.credited_h)


def redraft(s: State, slot: int) -> int:
    """Take a lot away, and return the slot of a draft that is just like it."""
    old = s.lots[slot]
    old.gone = 1
    s.gone[s.gone_used] = slot
    s.gone_used += 1
    number = new_draft(s, old.lane, old.place)
    lot = s.lots[number]
    lot.sets, lot.count, lot.used, lot.lock = old.sets, old.count, old.used, old.lock
    lot.credited_h, lot.recut_h = old.credited_h, old.recut_h
    lot.earliest_h, lot.latest_h = old.earliest_h, old.latest_h
    for at in range(old.count):
        lot.rolls[at] = old.rolls[at]
    return number


def family_of(s: State, lot: LotRecord) -> int:
    """The family of a lot's rolls: 0 where none has any, and NONE where they have several."""
    family = 0
    for at in range(lot.count if s.has_traits else 0):
        own = s.rolls[lot.rolls[at]].family
        if own and own != family:
            family = own if family == 0 else NONE
    return family


def _tuck_in(s: State, lot: LotRecord) -> bool:
    """Swap inset rolls that lie too near an edge with rolls inside. False where that fails."""
    is_done = True
    for at in range(lot.count):
        roll, depth, inside = lot.rolls[at], min(at, lot.count - 1 - at), NONE
        inset = s.rolls[roll].inset
        for other in range(inset, lot.count - inset if inset > depth else 0):
            is_nearer = inside == NONE or abs(other - at) < abs(inside - at)
            if is_nearer and s.rolls[lot.rolls[other]].inset <= depth:
                inside = other
        if inside != NONE:
            lot.rolls[at], lot.rolls[inside] = lot.rolls[inside], roll
        is_done &= inset <= depth or inside != NONE
    return is_done


def keeps_rules(s: State, lot: LotRecord) -> bool:
    """Whether the slitters can cut a draft. It gets its key, and a lawful order, on the way."""
    lane, widths, least_sets = s.lanes[lot.lane], 0, s.lanes[lot.lane].min_sets
    lot.key, lot.holds, lot.parents = mixed(lot.lane + 1, lot.lock), 0, 0
    fits = lane.least_used <= lot.used and room_left(lane, lot) + lane.kerf >= 0
    fits = fits and lane.min_rolls <= lot.count <= lane.max_rolls
    if s.has_traits and lot.lock == NONE:
        fits = fits and family_of(s, lot) != NONE and (not lane.keeps_insets or _tuck_in(s, lot))
    s.tally[SCAN] += 3 * lot.count
    for at in range(lot.count):
        roll = s.rolls[lot.rolls[at]]
        lot.key = mixed(lot.key, roll.width)
        fits = fits and roll.width >= lane.min_roll
        for leaf in range(roll.count):
            # NumPy would shift a leaf in 16 bits, and cannot store Python's 1 << 63.
            lot.holds |= 1 << (int(roll.leaves[leaf]) % 63)
        if roll.cutter != NONE:
            lot.parents += 1
            least_sets = max(least_sets, s.cutters[roll.cutter].min_sets)
            roll.key = mixed(-1 - roll.cutter, roll.width)
            for leaf in range(roll.count):
                roll.key = mixed(roll.key, int(roll.leaves[leaf]))
        if lane.max_widths < lot.count:
            widths += 1
            for other in range(at):
                if s.rolls[lot.rolls[other]].width == roll.width:
                    widths -= 1
                    break
    return bool(fits and widths <= lane.max_widths and lot.sets >= least_sets)


def knife_moves(s: State, before: int, lot: LotRecord) -> int:
    """From the lot in the slot `before`, or from the knives as they stand at the start."""
    station, kerf = s.lanes[lot.lane].station, s.lanes[lot.lane].kerf
    if before != NONE and s.lanes[s.lots[before].lane].station != station:
        return int(lot.count)
    count = MOST_ROLLS if before == NONE else s.lots[before].count
    moves = position = standing = passed = 0
    s.tally[LINK] += lot.count
    for at in range(lot.count):
        position += s.rolls[lot.rolls[at]].width + kerf
        while standing < position and passed < count:
            if before == NONE:
                standing += s.knives[station, passed]
            else:
                standing += s.rolls[s.lots[before].rolls[passed]].width + kerf
            passed += 1
        moves += standing != position
    return moves


def _following(s: State, before: int, lot: LotRecord) -> float:
    """What it counts to run the lot after the one in this slot, beside any change of grade."""
    ease = s.knife * knife_moves(s, before, lot)
    if s.stays_close:
        key = s.lots[before].key if before != NONE else 0
        at = (mixed(key, lot.key) >> 20) & (KEYS - 1)
        s.followed[at] |= s.stays_close == REMEMBERING
        ease += s.moved_lot * (not s.followed[at] and key != lot.key)
    return float(ease)


def open_window(machine: MachineRecord, first: int, last: int) -> None:
    """Widen the stretch of a queue that the move changes, to hold these places and the next.

    A least campaign depends on lots far away, and so does a wait for reels. With either, the window
    is the whole queue.
    """
    first, last = first * (not machine.has_least), last + machine.has_least * machine.lots
    machine.first = min(machine.first, first) if machine.changed else first
    machine.last = max(machine.last * machine.changed, min(last + 1, machine.lots))
    machine.changed = 1


def _line_up(s: State, number: int) -> None:
    """Fill a machine's window with the lots that stay, and the drafts in their places."""
    machine, count, waiting = s.machines[number], 0, 0
    for place in range(machine.first, machine.last + 1):
        while waiting < s.drafts_used and s.lots[s.drafts[waiting]].place <= place:
            lot = s.lots[s.drafts[waiting]]
            if lot.sets and s.lanes[lot.lane].machine == number:
                machine.trial[count] = s.drafts[waiting]
                count += 1
            waiting += 1
        if place < machine.last and not s.lots[machine.queue[place]].gone:
            machine.trial[count] = machine.queue[place]
            count += 1
    machine.trial_lots = count


def _restart(s: State, slot: int, start_h: float) -> None:
    """Credit a lot from another start, in a way that can be undone."""
    lot, moved = s.lots[slot], s.moved[s.moved_used]
    s.moved_used += 1
    moved.slot, moved.credited_h, moved.recut_h = slot, lot.credited_h, lot.recut_h
    moved.earliest_h, moved.latest_h = lot.earliest_h, lot.latest_h
    recredit(s, lot, lot.sets, start_h)


def _visit(s: State, lot: LotRecord, sign: int) -> None:
    """Count a change to the lot's pool in or out, in a way that can be undone."""
    visit = s.visited[s.visited_used]
    visit.pool, visit.sign = s.lanes[lot.lane].pool, sign
    s.visited_used += 1
    draw(s, s.pools[visit.pool], 0, sign)


def _time_window(s: State, number: int) -> None:
    """Run through a window for its set-ups and least campaigns, and push on the lots after it."""
    machine, lane = s.machines[number], s.lanes[0]
    before, grade = NONE, machine.grade
    now_h = links = owed_h = uncut_h = uncut_value = uncut_cost = uncut_ease = 0.0
    if machine.first:
        before = machine.queue[machine.first - 1]
        lane = s.lanes[s.lots[before].lane]
        grade, now_h = lane.grade, s.lots[before].start_h + s.lots[before].sets * lane.set_h
    for place in range(machine.first, machine.last):
        links -= s.lots[machine.queue[place]].link
        if s.lots[machine.queue[place]].opens:
            _visit(s, s.lots[machine.queue[place]], -1)
    for place in range(machine.trial_lots + 1):
        slot = machine.trial[place] if place < machine.trial_lots else 0
        lot, link, opens = s.lots[slot], 0.0, 0
        if place == machine.trial_lots or s.lanes[lot.lane].grade != grade:
            if owed_h > 0:
                now_h, uncut_h = now_h + owed_h, uncut_h + owed_h
                uncut_value += owed_h * lane.uncut_value
                uncut_cost += owed_h * lane.hour_cost
                uncut_ease += owed_h * lane.uncut_ease
            if place == machine.trial_lots:
                break
            lane = s.lanes[lot.lane]
            if lane.pool == NONE:
                change = s.changes[machine.first_change + grade * s.grades_used + lane.grade]
                now_h, link = now_h + change.hours, change.ease
            else:
                link, opens = s.pool_change, 1
                _visit(s, lot, 1)
            grade, owed_h = lane.grade, lane.least_h
        lane = s.lanes[lot.lane]
        now_h = max(now_h, lane.release_h) + lane.lot_h
        link = lot.link if lot.before == before else link + _following(s, before, lot)
        lot.trial_h, lot.trial_link, links, before = now_h, link, links + link, slot
        lot.trial_opens = opens
        if not lot.earliest_h < now_h <= lot.latest_h:
            _restart(s, slot, now_h)
        now_h, owed_h = now_h + lot.sets * lane.set_h, owed_h - lot.sets * lane.making_h
    push_h = now_h - machine.end_h
    if machine.last < machine.lots:
        lot = s.lots[machine.queue[machine.last - 1]]
        push_h = lot.trial_h - lot.start_h
    s.tally[LINK] += machine.trial_lots
    machine.push_h = push_h = push_h * (abs(push_h) > 1e-9)
    for place in range(machine.last, machine.lots if push_h else 0):
        lot = s.lots[machine.queue[place]]
        s.tally[PUSH] += 1
        if not lot.earliest_h < lot.start_h + push_h <= lot.latest_h:
            _restart(s, machine.queue[place], lot.start_h + push_h)
    new, old = machine.trial_uncut, machine.uncut
    new.hours, new.value, new.cost, new.ease = uncut_h, uncut_value, uncut_cost, uncut_ease
    s.accounts[EASE].change += links + uncut_ease - old.ease
    s.accounts[FIRST_MACHINE + number].change += uncut_h - old.hours
    s.accounts[REEL_STOCK].change += uncut_value - old.value
    s.accounts[CRITERION].change += uncut_cost - old.cost


def _adopt_window(s: State, machine: MachineRecord) -> None:
    more, tail = machine.first + machine.trial_lots - machine.last, machine.lots - machine.last
    for step in range(tail if more or machine.push_h else 0):
        place = machine.lots - 1 - step if more > 0 else machine.last + step
        slot = machine.queue[place + more] = machine.queue[place]
        s.tally[PUSH] += 1
        s.lots[slot].place += more
        s.lots[slot].start_h += machine.push_h
    before = machine.queue[machine.first - 1] if machine.first else NONE
    for at in range(machine.trial_lots):
        slot = machine.queue[machine.first + at] = machine.trial[at]
        lot = s.lots[slot]
        lot.place, lot.before, lot.link = machine.first + at, before, lot.trial_link
        lot.start_h, lot.opens, before = lot.trial_h, lot.trial_opens, slot
    machine.lots, machine.end_h = machine.lots + more, machine.end_h + machine.push_h
    new, old = machine.trial_uncut, machine.uncut
    old.hours, old.value, old.cost, old.ease = new.hours, new.value, new.cost, new.ease


def _adopt(s: State) -> None:
    for number in range(s.machines_used):
        if s.machines[number].changed:
            _adopt_window(s, s.machines[number])
    for at in range(s.drafts_used + s.gone_used):
        arrives = at < s.drafts_used
        slot = s.drafts[at] if arrives else s.gone[at - s.drafts_used]
        lot = s.lots[slot]
        if lot.sets:
            run = s.runs[s.lanes[lot.lane].run]
            rank = run.lots if arrives else run.lots - 1
            other = s.slots[run.first_slot + rank]
            s.slots[run.first_slot + rank], s.slots[run.first_slot + lot.rank] = slot, other
            s.lots[other].rank, lot.rank = lot.rank, rank
            run.lots += 1 if arrives else -1


def _book_all(s: State) -> None:
    for at in range(s.drafts_used + s.gone_used):
        arrives = at < s.drafts_used
        lot = s.lots[s.drafts[at] if arrives else s.gone[at - s.drafts_used]]
        if lot.sets:
            book(s, lot, 2 * arrives - 1)


def _uncount(s: State) -> None:
    for at in range(s.drafts_used + s.gone_used):
        arrives = at < s.drafts_used
        lot = s.lots[s.drafts[at] if arrives else s.gone[at - s.drafts_used]]
        if lot.sets:
            count_uses(s, lot, 1 - 2 * arrives)


def attempt(s: State, threshold: float) -> None:
    """Keep the move in hand if it raises the objective by less than the threshold.

    Most moves fail on quantities and waste alone. Only those that come within `hope` of passing
    have their queues timed.
    """
    sound = True
    for at in range(s.drafts_used):
        slot = s.drafts[at]
        lot = s.lots[slot]
        lot.sets *= lot.count > 0
        sound &= not lot.sets or keeps_rules(s, lot) or lot.lock != NONE or threshold == math.inf
        machine = s.machines[s.lanes[lot.lane].machine]
        sound &= machine.lots + MOST_DRAFTS < MOST_QUEUED
        run = s.runs[s.lanes[lot.lane].run]
        sound &= run.lots + s.drafts_used - s.gone_used + MOST_DRAFTS <= run.slots
        open_window(machine, lot.place, lot.place + 1)
        while at and s.lots[s.drafts[at - 1]].place > lot.place:
            s.drafts[at], s.drafts[at - 1], at = s.drafts[at - 1], slot, at - 1
    keep = 0
    if s.drafts_used == s.gone_used == 1:
        lot, old = s.lots[s.drafts[0]], s.lots[s.gone[0]]
        sound &= lot.key != old.key or lot.sets != old.sets
    if sound:
        _book_all(s)
        if appraise(s) - s.hope < threshold:
            for number in range(s.machines_used):
                if s.machines[number].changed:
                    if s.drafts_used:
                        _line_up(s, number)
                    _time_window(s, number)
            keep = int(appraise(s) < threshold)
        if keep:
            _adopt(s)
        else:
            _uncount(s)
    for at in range(0 if keep else s.moved_used):
        moved = s.moved[at]
        lot = s.lots[moved.slot]
        lot.credited_h, lot.recut_h = moved.credited_h, moved.recut_h
        lot.earliest_h, lot.latest_h = moved.earliest_h, moved.latest_h
    for at in range(0 if keep else s.visited_used):
        s.pools[s.visited[at].pool].visits -= s.visited[at].sign
    settle(s, keep)
    for at in range(s.gone_used):
        s.lots[s.gone[at]].gone = 0
    for at in range(s.drafts_used):
        s.runs[s.lanes[s.lots[s.drafts[at]].lane].run].drafts = 0
    for number in range(s.machines_used):
        s.machines[number].changed = 0
    s.drafts_used = s.gone_used = s.moved_used = s.visited_used = 0
    s.hope = 0.0
