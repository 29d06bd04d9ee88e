"""Spaces, and readers of networks and people. The engine does the work of each function."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from ._bridge.library import call_library


@dataclass(frozen=True, slots=True)
class Point:
    """A position. In a network, `x` is the node's index and `y` is 0."""

    x: float
    y: float = 0

    def __iter__(self) -> Iterator[float]:
        return iter((self.x, self.y))


PointLike = Point | tuple[float, float]


def point_json(point: PointLike) -> dict[str, float]:
    # A point that was kept in a state or a face comes back as a dict.
    x, y = (point["x"], point["y"]) if isinstance(point, dict) else point  # type: ignore[unreachable, unused-ignore]
    return {"x": x, "y": y}


@dataclass(frozen=True)
class Space:
    """Where agents are. `nodes` and `edges` are empty, unless it is a network."""

    handle: str = field(repr=False)
    kind: str
    nodes: list[str] = field(default_factory=list, repr=False)
    edges: list[list[int]] = field(default_factory=list, repr=False)


@dataclass(frozen=True)
class Person:
    """A row of a table of people. `persona` is all that a model may be told of them."""

    name: str
    persona: str
    attributes: dict[str, Any]
    follows: list[int]


def grid(picture: str | None = None, *, diagonal: bool = True, rooms: str | None = None) -> Space:
    """Tiles, with Chebyshev distance. It is endless, unless a picture draws it (`#` is a wall)."""
    return Space(**call_library("grid", picture, diagonal, rooms))


def plane() -> Space:
    """Real coordinates, with Euclidean distance."""
    return Space(**call_library("plane"))


def network(edges: Iterable[Iterable[object]], nodes: Iterable[object] = ()) -> Space:
    """An undirected graph, where distance is hops. It takes `graph.edges` of networkx too."""
    pairs = [[str(node) for node in edge][:2] for edge in edges]
    return Space(**call_library("network", pairs, [str(node) for node in nodes]))


def read_network(path: str | os.PathLike[str]) -> Space:
    """Reads an edge list, a matrix, GraphML or any other format that the engine knows."""
    return Space(**call_library("readNetwork", os.fspath(path)))


def read_population(path: str | os.PathLike[str], **options: Any) -> list[Person]:
    """Reads a table of people. The options are those of a scenario, with `agents` and `seed`."""
    given = {name: value for name, value in options.items() if value is not None}
    return [
        Person(each["name"], each["persona"], each["attributes"], each.get("follows", []))
        for each in call_library("readPopulation", os.fspath(path), given)
    ]


def tiles_of(picture: str, mark: str) -> list[Point]:
    """Where a character stands in a picture, row by row."""
    return [Point(**each) for each in call_library("tilesOf", picture, mark)]


def distance(space: Space, start: PointLike, end: PointLike) -> float:
    """The distance by which `radius` and `speed` are measured. It takes no notice of walls."""
    gap = call_library("distance", space.handle, point_json(start), point_json(end))
    return float("inf") if gap is None else gap


def step_toward(space: Space, start: PointLike, end: PointLike) -> Point:
    """A move of at most 1 along a shortest way. Where there is no way, it is `start`."""
    return Point(**call_library("stepToward", space.handle, point_json(start), point_json(end)))
