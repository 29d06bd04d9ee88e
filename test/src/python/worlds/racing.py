"""Async turns whose outcome would depend on which reply comes first."""

import asyncio

from metropolis import AsyncTurn, Decision, Member, World


async def racer(turn: AsyncTurn) -> Decision:
    async def branch(number: int) -> list[object]:
        size = turn.random.integer(5, 200)
        answer = await turn.ask(
            "pick", f"{turn.step} {number % 2}", int, max_tokens=size, fallback=-1
        )
        note = turn.note("picked", str(answer.value), causes=[answer.id])
        reply = await turn.complete("more", f"{note} {turn.random.random()}", max_tokens=size)
        return [number, answer.value, reply.text]

    branches = [branch(number) for number in range(4)]
    return Decision(state=[await each for each in asyncio.as_completed(branches)])


world = World(
    name="racing",
    steps=4,
    members=[Member(f"Racer {number}") for number in range(5)],
    agents={"racer": racer},
    improvise=lambda request, random: "Hm." if random.chance(0.6) else None,
)
