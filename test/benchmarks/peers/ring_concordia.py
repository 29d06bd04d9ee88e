"""The ring under Concordia's simultaneous engine, with a game master that calls no model."""

from concordia.environment import engine
from concordia.environment.engines import simultaneous
from concordia.typing import entity
from openai import OpenAI
from ring_workload import AGENTS, PLAN, URL, contacts, prompt

client = OpenAI(base_url=URL, api_key="none")


class Talker(entity.Entity):
    """A bare entity, so that no component or memory adds to its time."""

    def __init__(self, index: int) -> None:
        self.index, self.step, self.heard, self.said = index, 0, "", ""

    @property
    def name(self) -> str:
        return f"agent{self.index}"

    def observe(self, observation: str) -> None:
        self.heard = observation

    def act(self, action_spec: entity.ActionSpec = entity.DEFAULT_ACTION_SPEC) -> str:
        for call in range(PLAN[self.step][self.index]):
            content = prompt(self.index, self.step, call, self.heard, self.said)
            reply = client.chat.completions.create(
                model="stand-in", messages=[{"role": "user", "content": content}], max_tokens=16
            )
            self.said = reply.choices[0].message.content or ""
        self.step += 1
        return f"{self.name}: {self.said}"


class Master(entity.Entity):
    name = "master"

    def __init__(self) -> None:
        self.said = [""] * AGENTS

    def observe(self, observation: str) -> None:
        if observation.startswith(simultaneous.PUTATIVE_EVENT_TAG):
            for line in observation.removeprefix(simultaneous.PUTATIVE_EVENT_TAG).splitlines():
                name, _, words = line.strip().partition(":")
                self.said[int(name.removeprefix("agent"))] = words.strip()

    def act(self, action_spec: entity.ActionSpec = entity.DEFAULT_ACTION_SPEC) -> str:
        match action_spec.output_type:
            case entity.OutputType.NEXT_ACTING:
                return ",".join(action_spec.options)
            case entity.OutputType.NEXT_ACTION_SPEC:
                return engine.action_spec_to_string(entity.DEFAULT_ACTION_SPEC)
            case entity.OutputType.MAKE_OBSERVATION:
                agent = int(action_spec.call_to_action.removeprefix("agent"))
                return " ".join(self.said[other] for other in contacts(agent))
            case entity.OutputType.TERMINATE:
                return entity.BINARY_OPTIONS["negative"]
            case _:
                return "done"


simultaneous.Simultaneous(call_to_make_observation="{name}").run_loop(
    [Master()], [Talker(index) for index in range(AGENTS)], max_steps=len(PLAN)
)
