"""The same world as ring.ts. `PLAN[step][agent]` is the length of that turn's chain of calls."""

import json
import os
from pathlib import Path

from metropolis import Decision, Member, Turn, World, network

PLAN: list[list[int]] = json.loads(Path(os.environ["RING_PLAN"]).read_text())


def talker(turn: Turn) -> Decision:
    me = turn.view.self
    heard, said = " ".join(other.face for other in turn.view.others), me.face
    for call in range(PLAN[turn.step][me.id]):
        content = f"call {me.id} {turn.step} {call}. Heard: {heard}. Said: {said}"
        said = turn.complete("talk", content, max_tokens=16).text
    return Decision(face=said)


def world() -> World:
    names = [f"agent{index}" for index in range(len(PLAN[0]))]
    ties = [(name, names[index - hop]) for index, name in enumerate(names) for hop in (1, 2)]
    return World(
        name="ring",
        space=network(ties, names),
        radius=1,
        speed=0,
        steps=len(PLAN),
        members=[Member(name, at=(index, 0), face="") for index, name in enumerate(names)],
        agents={"talker": talker},
    )
