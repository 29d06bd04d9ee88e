"""The world of world.ts. Run alone, it prints how many iterations take a millisecond."""

import time
import timeit

from metropolis import Decision, Member, Turn, World, grid


def compute(value: int, iterations: int) -> int:
    for count in range(iterations):
        value = (value * 75 + count) % 65_537
    return value


def world(iterations: int, agents: int = 240) -> World:
    def computer(turn: Turn) -> Decision:
        return Decision(state=compute(turn.random.integer(1, 1000), iterations))

    return World(
        name="computing",
        space=grid(),
        radius=1,
        speed=0,
        steps=200,
        members=[Member(f"c{n}", at=(4 * n, 0)) for n in range(agents)],
        agents={"computer": computer},
    )


if __name__ == "__main__":
    seconds = timeit.timeit(lambda: compute(1, 10_000), timer=time.process_time, number=1000)
    print(10_000 / seconds)
