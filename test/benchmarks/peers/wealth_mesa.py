"""Boltzmann wealth in Mesa. It writes each agent's wealth and place at each step to a CSV file."""

import sys

from mesa import DataCollector, Model
from mesa.discrete_space import Cell, CellAgent, OrthogonalMooreGrid

AGENTS, SIDE, STEPS = 1000, 100, 200


class Trader(CellAgent):
    def __init__(self, model: Model, cell: Cell) -> None:
        super().__init__(model)
        self.cell, self.wealth = cell, 1

    def step(self) -> None:
        others = [other for other in self.cell.agents if other is not self]
        if self.wealth > 0 and others:
            self.random.choice(others).wealth += 1
            self.wealth -= 1
        self.cell = self.cell.neighborhood.select_random_cell()


class Economy(Model):
    def __init__(self) -> None:
        super().__init__(rng=1)
        cells = OrthogonalMooreGrid((SIDE, SIDE), random=self.random).all_cells.cells
        Trader.create_agents(self, AGENTS, self.random.choices(cells, k=AGENTS))
        self.collector = DataCollector(
            agent_reporters={
                "wealth": "wealth",
                "x": lambda agent: agent.cell.coordinate[0],
                "y": lambda agent: agent.cell.coordinate[1],
            }
        )

    def step(self) -> None:
        self.agents.shuffle_do("step")
        self.collector.collect(self)


economy = Economy()
for _ in range(STEPS):
    economy.step()
economy.collector.get_agent_vars_dataframe().to_csv(sys.argv[1])
