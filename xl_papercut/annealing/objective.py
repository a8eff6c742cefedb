"""What the annealer minimises: ease, the criterion, and a penalty on each rule that is broken."""

import math

from xl_papercut.annealing.state import (
    APPRAISAL,
    AT_LEAST,
    AT_MOST,
    CREDIT,
    CRITERION,
    DELIVERED,
    DUE,
    EASE,
    FIRST_MACHINE,
    FORBIDDEN,
    KEYS,
    NONE,
    OVERDRAWN,
    SHORT,
    SURPLUS,
    WASTE_T,
    WASTE_VALUE,
    ItemRecord,
    LaneRecord,
    LotRecord,
    PoolRecord,
    RowRecord,
    State,
)

_HARD = 1e7
"""The highest weight on a quantity."""
_ASIDE = 30.0
"""How much firmer the rules are for the items that no move is aimed at, and so none can mend."""


def room_left(lane: LaneRecord, lot: LotRecord) -> int:
    """The widest roll that still fits, after its blade."""
    return int(lane.room - lot.used - lot.count * lane.kerf)


def touch(s: State, number: int) -> None:
    """Note that the move in hand changes an item."""
    if not s.items[number].touched:
        s.items[number].touched = 1
        s.touched[s.touched_used] = number
        s.touched_used += 1


def credit(s: State, lot: LotRecord, number: int, sign: int) -> None:
    """Count the rolls of one roll of the lot as made or, with a sign of -1, as not made."""
    lane, roll = s.lanes[lot.lane], s.rolls[number]
    step_h, lag_h = lane.set_h, 0.0
    if roll.cutter != NONE:
        step_h, lag_h = lot.recut_h, s.cutters[roll.cutter].lag_h
    pace, earliest_h, latest_h = 1 / step_h, lot.earliest_h, lot.latest_h
    for leaf in range(roll.count):
        touch(s, int(roll.leaves[leaf]))
        item = s.items[roll.leaves[leaf]]
        item.change += sign * lot.sets
        s.tally[CREDIT] += 1 + item.last_row - item.first_row
        for at in range(item.first_row, item.last_row):
            row = s.rows[at]
            if (row.machines >> lane.machine) & 1:
                by_h = s.due_h[lane.station, row.date] - lag_h
                spare_h = by_h - lot.credited_h
                done = int(min(max(spare_h * pace, 0.0), float(lot.sets)))
                row.change += sign * done
                latest_h = min(latest_h, by_h - done * step_h if done > 0 else math.inf)
                first_h = by_h - (done + 1) * step_h if done < lot.sets else -math.inf
                earliest_h = max(earliest_h, first_h)
    if sign > 0:
        lot.earliest_h, lot.latest_h = earliest_h, latest_h


def recredit(s: State, lot: LotRecord, sets: int, start_h: float) -> None:
    """Give the lot other sets or another start, and credit its rolls afresh."""
    recut_h = 0.0
    for at in range(lot.count):
        credit(s, lot, int(lot.rolls[at]), -1)
        if s.rolls[lot.rolls[at]].cutter != NONE:
            recut_h += s.cutters[s.rolls[lot.rolls[at]].cutter].set_h
    lot.sets, lot.credited_h, lot.recut_h = sets, start_h, max(recut_h, s.lanes[lot.lane].set_h)
    lot.earliest_h, lot.latest_h = -math.inf, math.inf
    for at in range(lot.count):
        credit(s, lot, int(lot.rolls[at]), 1)


def _count_use(s: State, key: int, sign: int) -> int:
    at = (key >> 20) & (KEYS - 1)
    s.uses[at] += sign
    return int(sign * (s.uses[at] == (sign > 0)))


def _count_sets(s: State, key: int, sets: int) -> int:
    """How many more of the previous plan's sets are then given up."""
    at = (key >> 20) & (KEYS - 1)
    lost = max(0, s.previous_sets[at] - s.sets[at])
    s.sets[at] += sets
    return int(max(0, s.previous_sets[at] - s.sets[at]) - lost)


def _count_changes(s: State, lot: LotRecord, sign: int) -> None:
    lane = s.lanes[lot.lane]
    lost = _count_sets(s, lot.key, sign * lot.sets)
    s.accounts[CRITERION].change += lost * lane.change_cost
    for at in range(lot.count if lot.parents else 0):
        roll = s.rolls[lot.rolls[at]]
        if roll.cutter != NONE:
            recuts = _count_sets(s, roll.key, sign * lot.sets)
            s.accounts[CRITERION].change += recuts * lane.change_cost * roll.width / lane.reel
            lost += recuts
    s.accounts[EASE].change += lost * s.changed_set


def _overdrawn(pool: PoolRecord) -> int:
    over = pool.drawn + max(0, pool.visits - 1) * pool.tail - pool.most
    return int((over + pool.usual) * (over > 0))


def draw(s: State, pool: PoolRecord, drawn: int, visits: int) -> float:
    """Take more from a pool, or give it back. Returns what that adds to the ease."""
    was, over = pool.drawn, _overdrawn(pool)
    pool.drawn, pool.visits = was + drawn, pool.visits + visits
    s.accounts[OVERDRAWN].change += _overdrawn(pool) - over
    left_open = min(was, pool.open) - min(pool.drawn, pool.open)
    s.accounts[CRITERION].change += pool.reward * left_open
    return float(s.open_set * left_open / pool.usual)


def count_uses(s: State, lot: LotRecord, sign: int) -> float:
    """Count the lot's patterns in or out, and return what that adds to the ease."""
    if s.stays_close:
        _count_changes(s, lot, sign)
    ease = s.pattern * _count_use(s, lot.key, sign) + sign * s.lot
    if s.lanes[lot.lane].pool != NONE:
        lane = s.lanes[lot.lane]
        ease += draw(s, s.pools[lane.pool], sign * lot.sets * lane.draw, 0)
    for at in range(lot.count if lot.parents else 0):
        roll = s.rolls[lot.rolls[at]]
        if roll.cutter != NONE:
            roll.uses += sign
            ease += (s.pattern + s.recut_knife * roll.count) * _count_use(s, roll.key, sign)
            is_first = 1
            for other in range(at):
                is_first &= lot.rolls[other] != lot.rolls[at]
            ease += sign * is_first * s.recut_knife * roll.count
    return float(ease)


def book(s: State, lot: LotRecord, sign: int) -> None:
    """Add the lot's patterns, hours and waste to the accounts, or take them off."""
    lane, sets = s.lanes[lot.lane], sign * lot.sets
    s.accounts[CRITERION].change += sets * lane.use[CRITERION]
    for at in range(FIRST_MACHINE, s.accounts_used):
        s.accounts[at].change += sets * lane.use[at]
    kept, ease = lot.used, count_uses(s, lot, sign)
    for at in range(lot.count if lot.parents else 0):
        roll = s.rolls[lot.rolls[at]]
        if roll.cutter != NONE:
            cutter = s.cutters[roll.cutter]
            kept, ease = kept - roll.width + roll.kept, ease + sets * cutter.set_ease
            s.accounts[cutter.account].change += sets * cutter.set_h
    offcut = room_left(lane, lot)
    offcut *= offcut >= lane.min_offcut and lot.count < lane.max_rolls
    run, waste = s.runs[lane.run], float(sets) * (lane.reel - kept - offcut + lane.scrap)
    s.accounts[EASE].change += ease + (waste + 0.5 * sets * offcut) * run.waste_ease
    s.accounts[CRITERION].change += waste * run.waste_cost + run.offcut_cost * sets * offcut
    s.accounts[WASTE_T].change += waste * run.waste_t
    s.accounts[WASTE_VALUE].change += waste * run.waste_value


def shortage(s: State, item: ItemRecord, made: int) -> float:
    """In tonnes, each counted by the weight of its tier."""
    rolls = 0.0
    for tier in range(s.tiers):
        rolls += s.tier_weight[tier] * max(0, item.wanted[tier] - made)
    return float(rolls * item.roll_t)


def breach(s: State, item: ItemRecord, row: RowRecord, made: int, more: int) -> int:
    """By how many rolls a row is missed. If the state `excuses` them, unmade rolls are not late.

    Every roll that is made is delivered, so those that later orders cannot take are due too.
    """
    if row.kind == AT_MOST:
        return int(row.made + row.change + more - row.bound)
    excused = max(0, max(item.least, item.wanted[s.tiers - 1] if s.tiers else 0) - made)
    excused *= row.kind == DUE and s.excuses
    return int(max(row.bound - excused, made - row.later) - row.made - row.change - more)


def quantity_cost(s: State, item: ItemRecord, made: int) -> float:
    """The cost of an item's total."""
    under, over = item.least - made, made - item.most
    cost = item.off * (max(0, item.target - made) + max(0, made - item.free))
    cost += item.under * (under + s.step) * (under > 0) + item.over * (over + s.step) * (over > 0)
    return float(cost)


def row_cost(s: State, item: ItemRecord, row: RowRecord, made: int, more: int) -> float:
    """The cost of a row, if `more` rolls counted towards it."""
    missed = breach(s, item, row, made, more)
    return float(row.weight * (missed + s.step) * (missed > 0))


def appraise(s: State) -> float:
    """By how much the move in hand raises the objective. It leaves the new totals in `trial`."""
    for at in range(s.accounts_used):
        s.accounts[at].trial = s.accounts[at].total + s.accounts[at].change
    rise = 0.0
    s.tally[APPRAISAL] += s.accounts_used // 2
    for at in range(s.touched_used):
        item = s.items[s.touched[at]]
        was, made = item.made, item.made + item.change
        s.tally[APPRAISAL] += 2 + item.last_row - item.first_row
        cost = quantity_cost(s, item, made)
        for number in range(item.first_row, item.last_row):
            cost += row_cost(s, item, s.rows[number], made, 0)
        item.trial, rise = cost, rise + cost - item.cost
        if item.change:
            delivered = min(made, item.counted) - min(was, item.counted)
            s.accounts[DELIVERED].trial += item.roll_t * delivered
            sold = min(made, item.accepted) - min(was, item.accepted)
            s.accounts[CRITERION].trial += item.value * sold
            s.accounts[SURPLUS].trial += item.surplus * (item.change - sold)
            s.accounts[SHORT].trial += shortage(s, item, made) - shortage(s, item, was)
    if s.by_makespan:
        busiest = 0.0
        for at in range(s.machines_used):
            busiest = max(busiest, s.accounts[FIRST_MACHINE + at].trial)
        s.accounts[CRITERION].trial = busiest * s.by_makespan
    off = abs(s.accounts[DELIVERED].trial - s.ordered_t) / s.band_t
    bent = min(off, 2.0)
    s.trial_tonnage = s.band_cost * (bent * bent * bent * bent + 32 * (off - bent))
    cost = s.trial_tonnage
    for at in range(s.accounts_used):
        account = s.accounts[at]
        cost += account.price * account.trial
        if account.trial > account.limit:
            cost += account.weight * (account.trial - account.limit + account.step)
    s.trial_cost = cost
    return float(rise + cost - s.accounts_cost)


def settle(s: State, keep: int) -> None:
    """End the move in hand: make its appraised totals the true ones, or forget them."""
    for at in range(s.touched_used):
        item = s.items[s.touched[at]]
        item.made += keep * item.change
        item.cost = item.trial if keep else item.cost
        item.change = item.touched = 0
        for number in range(item.first_row, item.last_row):
            s.rows[number].made += keep * s.rows[number].change
            s.rows[number].change = 0
    s.touched_used = 0
    for at in range(s.accounts_used):
        account = s.accounts[at]
        account.total, account.change = account.trial if keep else account.total, 0.0
    s.accounts_cost = s.trial_cost if keep else s.accounts_cost


def adjusted(s: State, weight: float, broken: bool, floor: float, ceiling: float) -> float:
    """A penalty's weight rises while its rule is broken, and sinks while it is kept."""
    weight = weight * s.growth + floor * s.rise if broken else weight * s.decay
    return float(min(max(weight, floor * s.firmness), ceiling))


def review(s: State) -> None:
    """Score the plan as it stands, list the items in trouble, and adjust the weights."""
    s.broken = s.missing = s.late = s.ease = 0.0
    for at in range(s.accounts_used):
        account = s.accounts[at]
        beyond = account.total > account.limit
        s.broken += beyond * account.hard
        account.weight = adjusted(s, account.weight, beyond, account.floor, account.ceiling)
        account.slope = account.price + account.weight * (1.0 if beyond else 0.3)
    s.broken += s.accounts[EASE].total > FORBIDDEN / 2
    waste_t, waste_value = s.accounts[WASTE_T], s.accounts[WASTE_VALUE]
    for at in range(s.runs_used):
        run = s.runs[at]
        run.price = run.waste_ease + run.waste_cost * s.accounts[CRITERION].slope
        run.price += run.waste_t * waste_t.slope * (waste_t.total > waste_t.limit)
        run.price += run.waste_value * waste_value.slope * (waste_value.total > waste_value.limit)
    s.troubled_used = 0
    for at in range(s.items_used):
        item, lacking = s.items[at], s.items[at].least - s.items[at].made
        troubled, boost = lacking > 0 or item.made > item.most, 1.0 if item.focused else _ASIDE
        item.under = adjusted(s, item.under, lacking > 0, boost * item.unit, _HARD)
        item.over = adjusted(s, item.over, item.made > item.most, boost * item.unit, 10 * _HARD)
        s.broken += item.made > item.most
        s.missing += max(0, lacking) * item.roll_t
        s.ease += item.off * (max(0, item.target - item.made) + max(0, item.made - item.free))
        for number in range(item.first_row, item.last_row):
            row = s.rows[number]
            missed = breach(s, item, row, item.made, 0)
            ceiling = s.most_late * row.unit if row.kind == DUE else _HARD
            row.weight = adjusted(s, row.weight, missed > 0, boost * row.unit, ceiling)
            if missed > 0:
                if row.kind == DUE and lacking <= 0:
                    # Leaving rolls unmade must never become the cheap way to be on time.
                    item.under = max(item.under, min(row.weight, _HARD))
                troubled = True
                s.late += (row.kind == DUE) * (row.counts + 1e-3 * missed * row.unit)
                s.broken += row.kind == AT_MOST
                s.missing += (row.kind == AT_LEAST) * missed * item.roll_t
        touch(s, at)
        if item.focused and (troubled or shortage(s, item, item.made) > 0):
            s.troubled[s.troubled_used] = at
            s.troubled_used += 1
    appraise(s)
    settle(s, 1)
    s.ease += s.accounts[EASE].total + s.trial_tonnage
