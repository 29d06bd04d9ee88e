"""Simulated societies of LLM agents: write a world in Python, and run it on the engine."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .game import ControlQuestion, Game, PlayerDefinition, Standing
from .group import Group, Player
from .randomness import Random
from .space import (
    Person,
    Point,
    Space,
    distance,
    grid,
    network,
    plane,
    read_network,
    read_population,
    step_toward,
    tiles_of,
)
from .turn import Answer, AsyncScene, AsyncTurn, ProbabilityAnswer, Question, Reply, Scene, Turn
from .view import Body, Letter, Place, View
from .world import Agent, Channel, Claim, Decision, Member, Request, Verb, World

if TYPE_CHECKING:
    from .client import InputError, MetropolisError, Store, Study, Summary, open_store

__all__ = [
    "Agent",
    "Answer",
    "AsyncScene",
    "AsyncTurn",
    "Body",
    "Channel",
    "Claim",
    "ControlQuestion",
    "Decision",
    "Game",
    "Group",
    "InputError",
    "Letter",
    "Member",
    "MetropolisError",
    "Person",
    "Place",
    "Player",
    "PlayerDefinition",
    "Point",
    "ProbabilityAnswer",
    "Question",
    "Random",
    "Reply",
    "Request",
    "Scene",
    "Space",
    "Standing",
    "Store",
    "Study",
    "Summary",
    "Turn",
    "Verb",
    "View",
    "World",
    "distance",
    "grid",
    "network",
    "open_store",
    "plane",
    "read_network",
    "read_population",
    "step_toward",
    "tiles_of",
]


def __getattr__(name: str) -> Any:
    """The client is loaded on first use, since a world's process has no need of it."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(".client", __name__), name)
