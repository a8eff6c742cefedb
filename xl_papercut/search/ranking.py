"""How one plan is chosen from several: by a list of named terms, the most important first."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

T = TypeVar("T")

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Term(Generic[T]):
    """Something of which a plan should have little.

    `slack` is given a plan and the least value among its rivals. It says how far the plan may lie
    above that, and still be chosen for the sake of later terms.
    """

    name: str
    value: Callable[[T], float]
    slack: Callable[[T, float], float] = lambda _plan, _least: 0.0


def front_runners(terms: Sequence[Term[T]], plans: Iterable[T]) -> list[T]:
    """Return the plans that are best by these terms, in the order given."""
    rivals = list(plans)
    for term in terms if rivals else ():
        least = min(map(term.value, rivals))
        rivals = [p for p in rivals if term.value(p) <= least + term.slack(p, least) + _ROUNDING]
    return rivals


def unbeaten(terms: Sequence[Term[T]], plans: Iterable[T]) -> list[T]:
    """Return the plans that no other beats on every term. Of equal plans, the first stays."""
    kept: list[tuple[T, list[float]]] = []

    def is_as_good(one: list[float], other: list[float]) -> bool:
        return all(a <= b + _ROUNDING for a, b in zip(one, other, strict=True))

    for plan in plans:
        values = [term.value(plan) for term in terms]
        if not any(is_as_good(old, values) for _, old in kept):
            kept = [(p, old) for p, old in kept if not is_as_good(values, old)] + [(plan, values)]
    return [plan for plan, _ in kept]
