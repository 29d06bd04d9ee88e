from metropolis import Member, World


def voter(turn):
    text = "What should be built?"
    read = turn.ask_probabilities("vote", text, ["mill", "quay"], fallback="mill")
    stated = turn.ask_probabilities("vote", text, [10, 5, 0], elicit="distribution", fallback=0)
    data = {
        "values": [read.value, stated.value],
        "shares": [read.probabilities["quay"], stated.probabilities[5], read.outside_labels],
        "next": turn.random.random(),
    }
    turn.note("vote", "Voted.", data, [read.id])


members = [Member("Ash"), Member("Birch")]
world = World(name="voters", steps=2, members=members, agents={"voter": voter})
