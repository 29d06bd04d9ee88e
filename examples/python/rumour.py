"""A rumour on a village green. Run it with: metropolis run rumour.py --agents 20"""

from metropolis import Agent, Decision, Member, Random, Request, Turn, World, grid

SIZE = 12
RUMOUR = "The miller has found gold."
# A pydantic model does as well as a JSON Schema.
REMARK = {
    "type": "object",
    "properties": {"words": {"type": "string", "maxLength": 120}},
    "required": ["words"],
}


def start(member: Member) -> dict[str, object]:
    """What a villager keeps to itself: the news, and the note of having heard it."""
    return {"news": member.profile, "causes": []}


def villager(turn: Turn) -> Decision:
    view, state = turn.view, turn.state
    x, y = (max(0, min(SIZE - 1, at + turn.random.integer(-1, 1))) for at in view.self.at)

    # Listening costs no call. A note's causes let `metropolis why` follow the rumour back.
    heard = [{"text": str(letter.message), "id": letter.id} for letter in view.mail]
    if not state["news"]:
        heard += [other.face["says"] for other in view.others if other.face]
    if heard:
        note = turn.note("memory", heard[0]["text"], causes=[heard[0]["id"]])
        return Decision(move=(x, y), face={}, state={"news": heard[0]["text"], "causes": [note]})
    if not state["news"] or not view.others or turn.random.chance(0.6):
        return Decision(move=(x, y), face={})

    answer = turn.ask(
        "gossip",
        f'Pass this on, as JSON "words":\n{state["news"]}',
        REMARK,
        max_tokens=60,
        causes=state["causes"],
        fallback={"words": state["news"]},
    )
    words, listeners = answer.value["words"], [other.id for other in view.others]
    note = turn.note("utterance", words, {"to": listeners}, causes=[answer.id])
    return Decision(face={"says": {"text": words, "id": note}})


def brief(state: dict[str, object], question: str, step: int) -> str:
    """Who a villager is in a survey or an interview."""
    return f"You are a villager. The latest news that you know: {state['news'] or 'none'}"


def improvise(request: Request, random: Random) -> object:
    """What the offline model replies. With --llm URL, a real model answers instead."""
    if request.purpose != "gossip":
        return None
    return {"words": request.messages[0]["content"].split("\n")[1]}


def world(random: Random, agents: int = 10, rumour: str = RUMOUR) -> World:
    """`agents` comes from --agents, and any argument of your own from --set."""
    return World(
        name="rumour",
        space=grid(),
        radius=2,
        speed=1,
        steps=40,
        agents={"villager": Agent(villager, start=start, brief=brief)},
        members=[
            Member(
                f"Villager {index + 1}",
                at=(random.integer(0, SIZE - 1), random.integer(0, SIZE - 1)),
                face={},
                profile=rumour if index == 0 else None,
            )
            for index in range(agents)
        ],
        improvise=improvise,
    )
