"""Stock Concordia agents on a ring, who talk to their neighbours and then vote.

It needs Python 3.12 or later, and: pip install gdm-concordia
"""

from concordia.prefabs.entity import basic
from concordia.typing.entity import choice_action_spec, free_action_spec

from metropolis import Decision, Member, Turn, World, network
from metropolis.concordia import entity_of

PROPOSAL = "The village is to vote on closing its high street to cars."
SPEAK = free_action_spec(call_to_action="What does {name} say about it, in one sentence?")
VOTE = choice_action_spec(call_to_action="How does {name} vote?", options=("for", "against"))


def villager(turn: Turn) -> Decision:
    view = turn.view
    with entity_of(turn, basic.Entity(params={"name": view.self.name})) as entity:
        if turn.step == 0:
            entity.observe(PROPOSAL)
        for other in view.others:
            if other.face and "says" in other.face:
                entity.observe(f"A neighbour speaks. {other.face['says']}")
        if turn.step % 3 == 2:
            vote = entity.act(VOTE)
            turn.note("vote", vote)
            return Decision(face={"vote": vote})
        words = entity.act(SPEAK)
    turn.note("utterance", words, {"to": [other.id for other in view.others]})
    return Decision(face={"says": words})


def world(agents: int = 6) -> World:
    names = [f"Villager {number + 1}" for number in range(agents)]
    return World(
        name="concordia-ring",
        space=network(zip(names, names[1:] + names[:1], strict=True), names),
        radius=1,
        speed=0,
        steps=3,
        members=[Member(name, at=(node, 0)) for node, name in enumerate(names)],
        agents={"villager": villager},
    )
