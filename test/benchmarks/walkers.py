"""Agents who take a turn in every step and call no model, to time the way to Python and back."""

from metropolis import Decision, Member, Turn, World, grid


def walker(turn: Turn) -> Decision:
    x, y = turn.view.self.at
    return Decision(move=(x + turn.random.integer(-1, 1), y), state=turn.step)


def world(agents: int = 1000) -> World:
    return World(
        name="walkers",
        space=grid(),
        radius=1,
        speed=1,
        steps=100,
        members=[Member(f"w{n}", at=(n % 32 * 4, n // 32 * 4)) for n in range(agents)],
        agents={"walker": walker},
    )
