"""The twin of market.ts: rules alone, with every part of a world."""

from typing import Literal

from metropolis import (
    Agent,
    AsyncTurn,
    Channel,
    Claim,
    Decision,
    Member,
    Random,
    Scene,
    Turn,
    World,
    grid,
    step_toward,
    tiles_of,
)

PICTURE = """
    ........
    ..##.$..
    .$......
"""
SPACE = grid(PICTURE)
STALLS = tiles_of(PICTURE, "$")


def world(
    random: Random,
    run_random: Random,
    agents: int = 6,
    generous: bool = True,
    coin: Literal["gold", "tin"] = "tin",
) -> World:
    names = [f"Trader é{number}" for number in range(agents)]
    tips = Channel(
        "tip",
        delay=2,
        writers=lambda key, random_for: random_for(key).shuffled(names)[:2],
        keep_messages=3,
    )
    news = Channel("news", delay=1, writers="owner", keep_steps=2)

    def trader(turn: Turn) -> Decision:
        me, state = turn.view.self, turn.state
        state["coins"] += (turn.view.outcome or 0) + len(turn.view.mail)
        state["recent"] = [*state["recent"], {"draw": turn.random.random()}][-3:]
        if me.name in turn.random_for("all").shuffled(names)[:2]:
            note = turn.note("tip", coin, {"coins": state["coins"]})
            turn.send(tips.of("all"), state["coins"], [note])
        stall = turn.random.pick(STALLS)
        claims = [Claim(stall, "buy")] if me.at == stall else None
        face = {"seen": len(turn.view.others)}
        return Decision(move=step_toward(SPACE, me.at, stall), face=face, claims=claims)

    async def crier(turn: AsyncTurn) -> Decision:
        heard = await turn.read(tips.of("all"), limit=2)
        turn.send(news.of("Crier"), [tip.sender_name for tip in heard], [tip.id for tip in heard])
        return Decision(rest_until=turn.step + 3)

    def resolve(scene: Scene) -> None:
        for claim in scene.claims:
            stock = scene.read(claim.at) or 0
            scene.write(claim.at, stock - 1 if stock > 1 else None)
            scene.tell(claim.by, scene.random.integer(1, 5) if generous and stock else 0)
            scene.note("sale", claim.by.name)
            scene.stop(claim.by)

    traders = [
        Member(
            name,
            at=(random.integer(0, 7), 2),
            profile=run_random.integer(0, 9),
            subscriptions=[news.of("Crier")],
        )
        for name in names
    ]
    return World(
        name="market",
        space=SPACE,
        radius=2,
        speed=1,
        steps=25,
        members=[*traders, Member("Crier", kind="crier", institution=True)],
        places=dict.fromkeys(STALLS, 4),
        channels=[tips, news],
        agents={
            "trader": Agent(trader, start=lambda member: {"coins": member.profile, "recent": []}),
            "crier": crier,
        },
        resolve=resolve,
    )
