"""The twin of ring.ts: agents on a ring, of whom 15% make a chain of 1 to 6 calls in a step."""

from metropolis import Decision, Member, Turn, World, network


def world(agents: int = 200, calling: float = 0.15) -> World:
    def member(turn: Turn) -> Decision:
        if calling and turn.random.chance(calling):
            for link in range(turn.random.integer(1, 6)):
                turn.complete("think", f"{turn.view.self.name} {turn.step} {link}", max_tokens=20)
        heard = sum(other.face for other in turn.view.others)
        return Decision(face=(heard + turn.step + turn.view.self.id) % 7)

    names = [f"m{node}" for node in range(agents)]
    ties = [(names[node], names[(node + gap) % agents]) for node in range(agents) for gap in (1, 2)]
    return World(
        name="ring",
        space=network(ties, names),
        radius=1,
        speed=0,
        steps=20,
        members=[Member(name, at=(node, 0), face=0) for node, name in enumerate(names)],
        agents={"member": member},
    )
