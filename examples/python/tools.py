"""Code that knows nothing of Metropolis, run within turns. It needs: pip install openai"""

import json

from openai import OpenAI

from metropolis import Decision, Member, Turn, World

client = OpenAI()
PRICES = {"apples": 3, "pears": 5}
GOODS = {"type": "object", "properties": {"good": {"enum": list(PRICES)}}, "required": ["good"]}
TOOLS = [{"type": "function", "function": {"name": "price_of", "parameters": GOODS}}]


def haggle(name: str, day: int) -> str:
    """An ordinary agent: it calls a tool, and then streams its answer."""
    task = f"You are {name}, at the market on day {day}. Look up a price, and then make an offer."
    messages = [{"role": "user", "content": task}]
    settings = {"model": "any", "messages": messages, "tools": TOOLS, "max_tokens": 80}
    reply = client.chat.completions.create(**settings, tool_choice="required").choices[0].message
    messages.append(reply)
    for call in reply.tool_calls or []:
        price = PRICES.get(json.loads(call.function.arguments).get("good"), "unknown")
        messages.append({"role": "tool", "tool_call_id": call.id, "content": str(price)})
    stream = client.chat.completions.create(**settings, tool_choice="none", stream=True)
    return "".join(chunk.choices[0].delta.content or "" for chunk in stream if chunk.choices)


def shopper(turn: Turn) -> Decision:
    offer = haggle(turn.view.self.name, turn.step)
    turn.note("offer", offer)
    return Decision(face={"says": offer})


def world(agents: int = 3) -> World:
    members = [Member(f"Shopper {number + 1}") for number in range(agents)]
    return World(name="market", steps=2, members=members, agents={"shopper": shopper})
