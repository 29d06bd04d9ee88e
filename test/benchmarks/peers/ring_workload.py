"""What the drivers share. `PLAN[step][agent]` is the length of that turn's chain of calls."""

import json
import os
from pathlib import Path

PLAN: list[list[int]] = json.loads(Path(os.environ["RING_PLAN"]).read_text())
AGENTS = len(PLAN[0])
URL = os.environ["RING_URL"] + "/v1"


def contacts(agent: int) -> list[int]:
    return sorted((agent + hop) % AGENTS for hop in (-2, -1, 1, 2))


def prompt(agent: int, step: int, call: int, heard: str, said: str) -> str:
    return f"call {agent} {step} {call}. Heard: {heard}. Said: {said}"
