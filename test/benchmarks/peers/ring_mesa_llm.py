"""The ring under mesa-llm's parallel stepping with asyncio, its fastest."""

from mesa import Agent, Model
from mesa_llm.module_llm import ModuleLLM
from ring_workload import AGENTS, PLAN, URL, contacts, prompt


class Talker(Agent):
    """It has mesa-llm's model client and no memory, which would make calls of its own."""

    def __init__(self, model: "Ring", index: int) -> None:
        super().__init__(model)
        self.index, self.said = index, ""
        self.llm = ModuleLLM("openai/stand-in", api_base=URL)

    async def astep(self) -> None:
        heard = " ".join(self.model.said[other] for other in contacts(self.index))
        for call in range(PLAN[self.model.round][self.index]):
            content = prompt(self.index, self.model.round, call, heard, self.said)
            self.said = (await self.llm.agenerate(content)).choices[0].message.content


class Ring(Model):
    parallel_stepping = True

    def __init__(self) -> None:
        super().__init__()
        self.round = 0
        self.talkers = [Talker(self, index) for index in range(AGENTS)]

    def step(self) -> None:
        self.said = [talker.said for talker in self.talkers]
        self.agents.shuffle_do("step")
        self.round += 1


ring = Ring()
for _ in PLAN:
    ring.step()
