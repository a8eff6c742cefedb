"""The annealer's moves. Each makes drafts around one item; `sweep` tries them one after another."""

import math

from xl_papercut.annealing.choosing import (
    campaign_edge,
    neighbour,
    place_of,
    related_lot,
    sets_left,
    some_lane,
    some_lot,
    some_place,
)
from xl_papercut.annealing.drafts import attempt, copy_rolls, new_draft, open_window, redraft
from xl_papercut.annealing.objective import recredit, review, room_left
from xl_papercut.annealing.pattern_building import (
    align,
    choose_sets,
    fill,
    new_parent,
    offer,
    put,
    sets_to_meet,
    take,
)
from xl_papercut.annealing.state import (
    KEYS,
    MOST_DRAFTS,
    MOVE,
    NONE,
    LotRecord,
    State,
    chance,
    pick,
)

RESIZE, SHIFT, REFILL, ADD, REBUILD, ADOPT, REORDER, RELOCATE, SWAP_BLOCKS = range(9)
NAMES = (
    "resize",
    "shift",
    "refill",
    "add",
    "rebuild",
    "adopt",
    "reorder",
    "relocate",
    "swap_blocks",
)


def complete(s: State, slot: int, place: int, barred: int, item: int) -> None:
    """Fill a draft from what is on offer, from its neighbours' rolls, and from its run at large.

    It starts with `item`, unless that is NONE.
    """
    lot = s.lots[slot]
    lane = s.lanes[lot.lane]
    run, beside = s.runs[lane.run], neighbour(s, lot, pick(s, 3) - 1)
    if beside != NONE and s.lots[beside].gone:
        beside = neighbour(s, lot, 2 * pick(s, 2) - 1)
    if beside != NONE and s.lanes[s.lots[beside].lane].run == lane.run:
        for at in range(s.lots[beside].count):
            offer(s, int(s.lots[beside].rolls[at]), s.knife * s.likeness)
    items = run.last_item - run.first_item
    for _ in range(int(s.nearby) if items > s.most_offers else 0):
        near = neighbour(s, lot, pick(s, 13) - 6)
        if s.offers_used >= s.most_offers:
            break
        if near != NONE and s.lanes[s.lots[near].lane].run == lane.run:
            offer(s, int(s.lots[near].rolls[pick(s, s.lots[near].count)]), 0.0)
    first = pick(s, items)
    for _ in range(items):
        first = first + 1 if first + 1 < items else 0
        other = s.items[run.first_item + first]
        if s.offers_used >= s.most_offers:
            break
        is_full = other.made + other.change + lot.sets // 2 >= other.most
        if lot.start_h < other.last_h and (not is_full or chance(s) < s.full_odds):
            offer(s, run.first_item + first, 0.0)
    narrow = item != NONE and s.rolls[item].width < lane.min_roll
    if item != NONE and not narrow and s.rolls[item].width <= room_left(lane, lot):
        put(s, lot, place, item)
    lost_parent = barred != NONE and s.rolls[barred].cutter != NONE
    wanted = narrow or chance(s) < (0.8 if lost_parent else s.parent_odds)
    if wanted and run.last_cutter > run.first_cutter and lot.count < lane.max_rolls:
        parent = new_parent(s, lot, item if narrow else NONE, barred if lost_parent else NONE)
        if parent != NONE:
            put(s, lot, place, parent)
            offer(s, parent, 0.0)
    fill(s, lot, place, barred)
    if chance(s) < s.sets_odds:
        choose_sets(s, lot)
    if beside != NONE and chance(s) < 0.5:
        align(s, lot, s.lots[beside])


def split(s: State, slot: int, sets: int) -> int:
    """A draft of so many of a lot's sets. Any others stay beside it."""
    first, lot = redraft(s, slot), s.lots[slot]
    if not 0 < sets < lot.sets:
        return first
    second = new_draft(s, lot.lane, lot.place)
    early = sets if chance(s) < 0.5 else lot.sets - sets
    recredit(s, s.lots[first], early, lot.start_h)
    s.lots[second].credited_h = lot.start_h + early * s.lanes[lot.lane].set_h
    copy_rolls(s, s.lots[second], lot, lot.sets - early)
    return first if early == sets else second


def hope_for(s: State, lot: LotRecord, share: float) -> None:
    """The move may save this share of the set-ups before and after a lot."""
    after = neighbour(s, lot, 1)
    s.hope += share * (lot.link + (s.lots[after].link if after != NONE else 0.0))


def resize(s: State, slot: int) -> None:
    """Run a lot for more sets or fewer."""
    lot = s.lots[redraft(s, slot)]
    if chance(s) < 0.5:
        choose_sets(s, lot)
    else:
        sets = 0 if chance(s) < 0.1 else lot.sets + (2 * pick(s, 2) - 1)
        recredit(s, lot, sets, lot.credited_h)
    hope_for(s, s.lots[slot], 0.0 if lot.sets else 1.0)


def shift(s: State, slot: int) -> None:
    """Move some of a lot's sets, or all, to another pattern."""
    giver = s.lots[redraft(s, slot)]
    other = related_lot(s, giver)
    if other != NONE and s.lots[other].lock == giver.lock:
        taker, sets = s.lots[redraft(s, other)], min(giver.sets, 1 + pick(s, 2))
        if chance(s) < 0.3:
            sets = giver.sets if chance(s) < 0.5 else 1 + pick(s, giver.sets)
        recredit(s, giver, giver.sets - sets, giver.credited_h)
        recredit(s, taker, taker.sets + sets, taker.credited_h)
        if giver.lock == NONE and chance(s) < 0.3:
            choose_sets(s, taker)
        hope_for(s, s.lots[slot], 0.0 if giver.sets else 1.0)


def _spread(s: State, lot: LotRecord, old: LotRecord) -> None:
    """Other lots that had the old pattern get the new one too."""
    run = s.runs[s.lanes[old.lane].run]
    for at in range(run.lots):
        twin = int(s.slots[run.first_slot + at])
        has_room = s.drafts_used < MOST_DRAFTS - 1
        if s.lots[twin].key == old.key and not s.lots[twin].gone and has_room:
            copy_rolls(s, s.lots[redraft(s, twin)], lot, s.lots[twin].sets)
            hope_for(s, s.lots[twin], s.hopeful)


def refill(s: State, slot: int, item: int, whole: bool) -> None:
    """Take rolls out of up to three related lots, or parts of them, and fill them again.

    With `whole` they lose all their rolls, and one may be left empty or change machine.
    """
    count, sets = 1 + (chance(s) < 0.6) + (chance(s) < 0.15), 0
    if chance(s) < s.split_odds:
        sets = abs(sets_to_meet(s, item, 1)) if chance(s) < 0.7 else pick(s, s.lots[slot].sets)
    dropped = count > 1 and chance(s) < (0.4 if whole else 0.1)
    lacking = place_of(s, s.lots[slot], item) == NONE
    opened = 0
    while opened < count and slot != NONE and s.lots[slot].lock == NONE:
        old = s.lots[slot]
        number = split(s, slot, sets)
        lot, work = s.lots[number], s.opened[opened]
        place = place_of(s, lot, item)
        work.place = place if place != NONE and chance(s) < 0.7 else pick(s, lot.count)
        work.slot, work.old, work.barred = number, slot, lot.rolls[work.place]
        emptied = whole or (dropped and not opened)
        for _ in range(lot.count if emptied else min(lot.count, 1 + pick(s, 3))):
            work.place = min(work.place, lot.count - 1)
            offer(s, take(s, lot, work.place), 0.0)
            work.place = pick(s, lot.count) if chance(s) < 0.4 else work.place
        hope_for(
            s, old, 0.0 if lot.sets < old.sets else 1.0 if dropped and not opened else s.hopeful
        )
        sets = lot.sets if sets or chance(s) < s.split_odds else 0
        slot, opened = related_lot(s, old), opened + 1
    freed = s.offers_used
    for at in range(int(dropped), opened):
        work = s.opened[at]
        lot, old = s.lots[work.slot], s.lots[work.old]
        if whole and chance(s) < 0.5:
            roll = s.rolls[s.offers[pick(s, freed)]]
            sets = sets_to_meet(s, int(roll.leaves[0]), 1 + pick(s, 2 + old.count // 3))
            lot.sets = max(sets, s.lanes[lot.lane].min_sets)
        s.offers_used = freed
        barred = work.barred if at == 0 or chance(s) < 0.5 else NONE
        complete(s, work.slot, min(work.place, lot.count), barred, item if lacking else NONE)
        lacking = False
        if s.uses[(old.key >> 20) & (KEYS - 1)] > 1 and chance(s) < 0.7:
            _spread(s, lot, old)


def add(s: State, slot: int, number: int) -> None:
    """Make a new lot for an item, on any machine, in place of any lot in `slot`."""
    item = s.items[number]
    run, near_h = s.runs[item.run], chance(s) * s.machines[0].end_h
    if run.first_lane == run.last_lane:
        return
    lane, beside, sets = some_lane(s, run, NONE), some_lot(s, run, NONE), 0
    if beside != NONE and chance(s) < 0.7 and sets_left(s, s.lanes[s.lots[beside].lane]) > 0:
        lane, near_h = s.lots[beside].lane, s.lots[beside].start_h
    if slot != NONE:
        old = s.lots[slot]
        for at in range(old.count):
            offer(s, int(old.rolls[at]), 0.0)
        recredit(s, s.lots[redraft(s, slot)], 0, 0.0)
        hope_for(s, old, 1.0)
        s.hope += s.grade_change
        near_h, sets = old.start_h, old.sets * (chance(s) < 0.3)
    draft = new_draft(s, lane, some_place(s, s.lanes[lane], item, near_h))
    across = (s.lanes[lane].room + s.lanes[lane].kerf) // (
        s.rolls[number].width + s.lanes[lane].kerf
    )
    copies = 1 + int(min(across, s.lanes[lane].max_rolls) * chance(s) * chance(s) * chance(s))
    sets = min(sets or sets_to_meet(s, number, copies), sets_left(s, s.lanes[lane]))
    s.lots[draft].sets = max(sets, s.lanes[lane].min_sets)
    for _ in range(copies - 1 if s.rolls[number].width >= s.lanes[lane].min_roll else 0):
        put(s, s.lots[draft], 0, number)
    complete(s, draft, 0, NONE, number)
    s.hope -= s.knife


def adopt(s: State, slot: int, item: int) -> None:
    """Some sets of a lot, or all, take another lot's pattern."""
    other = related_lot(s, s.lots[slot])
    if other != NONE and s.lots[other].lock == NONE and s.lots[other].key != s.lots[slot].key:
        sets = abs(sets_to_meet(s, item, 1)) if chance(s) < 0.3 else 0
        lot = s.lots[split(s, slot, sets)]
        copy_rolls(s, lot, s.lots[other], lot.sets)
        if chance(s) < 0.5:
            choose_sets(s, lot)
        hope_for(s, s.lots[slot], s.hopeful)


def reorder(s: State, slot: int) -> None:
    """Put a lot's rolls in another order. The lots after it may follow suit."""
    old = s.lots[slot]
    lot, beside = s.lots[redraft(s, slot)], neighbour(s, old, 2 * pick(s, 2) - 1)
    step = 1 - 2 * pick(s, 2)
    if beside != NONE and chance(s) < 0.4:
        align(s, lot, s.lots[beside])
        step = old.place - s.lots[beside].place
    else:
        one, other = pick(s, lot.count), pick(s, lot.count)
        one, other, mirrored = min(one, other), max(one, other), chance(s) < 0.5
        while one < other:
            lot.rolls[one], lot.rolls[other] = lot.rolls[other], lot.rolls[one]
            one, other = one + 1, other - 1 if mirrored else one
    hope_for(s, old, 1.0)
    while s.drafts_used < 6:
        if s.uses[(old.key >> 20) & (KEYS - 1)] > 1:
            _spread(s, lot, old)
        slot = neighbour(s, old, step)
        if chance(s) < 0.5 or slot == NONE or s.lots[slot].gone or s.lots[slot].lock != NONE:
            break
        if s.lanes[s.lots[slot].lane].run != s.lanes[old.lane].run:
            break
        old, leader = s.lots[slot], lot
        lot = s.lots[redraft(s, slot)]
        align(s, lot, leader)


def _refit(s: State, slot: int) -> None:
    """Change a draft's rolls to suit a reel of another width."""
    lot, taken = s.lots[slot], pick(s, 3)
    while lot.count and (
        taken > 0 or room_left(s.lanes[lot.lane], lot) + s.lanes[lot.lane].kerf < 0
    ):
        offer(s, take(s, lot, pick(s, lot.count)), 0.0)
        taken -= 1
    complete(s, slot, lot.count, NONE, NONE)


def relocate(s: State, slot: int, item: int) -> None:
    """Run a lot, or some of its sets, at another time or on another station."""
    old = s.lots[slot]
    lane, machine = old.lane, s.machines[s.lanes[old.lane].machine]
    run = s.runs[s.lanes[lane].run]
    if old.lock == NONE and chance(s) < (0.15 if s.lanes[lane].pool == NONE else 0.6):
        lane = some_lane(s, run, lane)
    place = min(max(old.place + pick(s, 10) - 4, 0), machine.lots)
    if lane != old.lane or chance(s) < 0.5:
        near_h = old.start_h if chance(s) < 0.5 else chance(s) * 1.1 * machine.end_h
        place = some_place(s, s.lanes[lane], s.items[item], near_h)
    sets = old.sets if chance(s) < 0.75 else 1 + pick(s, old.sets)
    sets = min(sets, max(1, sets_left(s, s.lanes[lane]))) if lane != old.lane else sets
    recredit(s, s.lots[redraft(s, slot)], old.sets - sets, old.start_h)
    lot = s.lots[new_draft(s, lane, place)]
    copy_rolls(s, lot, old, sets)
    if s.lanes[lane].pool != NONE and lane != old.lane and chance(s) < 0.7:
        _refit(s, s.drafts[s.drafts_used - 1])
        s.hope = s.pool_change + s.knife * lot.count
        return
    beside = neighbour(s, lot, -pick(s, 2))
    if beside != NONE and old.lock == NONE and sets == old.sets and chance(s) < 0.6:
        align(s, lot, s.lots[beside])
    s.hope = math.inf


def swap_blocks(s: State, slot: int) -> None:
    """Two stretches of a queue that follow each other change places, or one is turned round."""
    machine = s.machines[s.lanes[s.lots[slot].lane].machine]
    step, middle = 2 * pick(s, 2) - 1, s.lots[slot].place + pick(s, 2)
    by_campaign = chance(s) < 0.7
    if by_campaign and chance(s) < 0.6:
        middle = campaign_edge(s, machine, middle - step, step)
    one = other = middle
    if by_campaign:
        one = campaign_edge(s, machine, middle, step)
        for _ in range(1 + int(8 * chance(s) * chance(s))):
            other = campaign_edge(s, machine, other, -step)
    if not by_campaign or chance(s) < 0.2:
        one = min(max(middle + step * (1 + pick(s, 5)), 0), machine.lots)
    if not by_campaign:
        other = min(max(middle - step * (1 + pick(s, 5)), 0), machine.lots)
    low, high, turned = min(one, other), max(one, other), not by_campaign and chance(s) < 0.4
    open_window(machine, low, high)
    for place in range(machine.first, machine.last):
        source = place
        if low <= place < high:
            source = low + (place - low + middle - low) % (high - low)
            source = low + high - 1 - place if turned else source
        machine.trial[place - machine.first] = machine.queue[source]
    machine.trial_lots, s.hope = machine.last - machine.first, math.inf


def _move(s: State) -> None:
    troubled = s.troubled_used > 0 and chance(s) < s.trouble_odds
    item = int(s.troubled[pick(s, s.troubled_used)] if troubled else s.focus[pick(s, s.focus_used)])
    run, draw, kind = s.runs[s.items[item].run], chance(s), 0
    while draw > s.odds[kind]:
        kind += 1
    slot = some_lot(s, run, item)
    if slot != NONE and chance(s) < s.any_odds:
        slot = related_lot(s, s.lots[slot])
    s.offers_used = 0
    if s.frozen and (slot == NONE or kind == ADD):
        return
    if slot == NONE or kind == ADD:
        replaces = slot != NONE and s.lots[slot].lock == NONE and chance(s) < 0.5
        add(s, slot if replaces else NONE, item)
    elif kind == SHIFT:
        shift(s, slot)
    elif kind == SWAP_BLOCKS:
        swap_blocks(s, slot)
    elif kind == RELOCATE or s.lots[slot].lock != NONE:
        relocate(s, slot, item)
    elif kind == RESIZE:
        resize(s, slot)
    elif kind == ADOPT:
        adopt(s, slot, item)
    elif kind == REORDER:
        reorder(s, slot)
    else:
        refill(s, slot, item, kind == REBUILD)


def sweep(s: State, moves: int) -> None:
    """Try so many moves at the state's heat, and review the plan.

    With `loading` set, the lots in that many of the last slots are first put in the queues.
    """
    for at in range(s.loading + moves):
        threshold = math.inf
        if at < s.loading:
            source = s.lots[len(s.lots) - 1 - at]
            place = s.machines[s.lanes[source.lane].machine].lots
            copy_rolls(s, s.lots[new_draft(s, source.lane, place)], source, source.sets)
        else:
            _move(s)
            threshold = s.heat * s.thresholds[pick(s, len(s.thresholds))]
        attempt(s, threshold)
    s.tally[MOVE] += s.loading + moves
    s.loading = 0
    review(s)
