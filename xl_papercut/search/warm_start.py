"""The second process imports this as it starts, so that its first job does not wait for it."""

from xl_papercut.annealing.annealer import can_anneal
from xl_papercut.search import loop  # noqa: F401

can_anneal()
