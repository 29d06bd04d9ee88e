"""The ring under mesa-llm's parallel stepping with asyncio, its fastest."""

import asyncio

from mesa import Agent, Model
from mesa_llm import step_agents_parallel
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
    def __init__(self) -> None:
        super().__init__()
        self.talkers = [Talker(self, index) for index in range(AGENTS)]

    async def run(self) -> None:
        """All steps share one event loop, and so one pool of connections."""
        for step in range(len(PLAN)):
            self.round, self.said = step, [talker.said for talker in self.talkers]
            await step_agents_parallel(self.talkers)


asyncio.run(Ring().run())
