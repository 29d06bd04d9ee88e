"""Simulated societies of LLM agents: write a world in Python, and run it on the engine."""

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
from .turn import Answer, AsyncScene, AsyncTurn, Question, Reply, Scene, Turn
from .view import Body, Letter, Place, View
from .world import Agent, Channel, Claim, Decision, Member, Request, World

__all__ = [
    "Agent",
    "Answer",
    "AsyncScene",
    "AsyncTurn",
    "Body",
    "Channel",
    "Claim",
    "Decision",
    "Letter",
    "Member",
    "Person",
    "Place",
    "Point",
    "Question",
    "Random",
    "Reply",
    "Request",
    "Scene",
    "Space",
    "Turn",
    "View",
    "World",
    "distance",
    "grid",
    "network",
    "plane",
    "read_network",
    "read_population",
    "step_toward",
    "tiles_of",
]
