"""A world's own kinds of intervention, as the engine takes them."""

import inspect
from collections.abc import Mapping
from typing import Any

from ..space import point_json
from ..world import Verb
from .library import EngineError
from .members import member_json
from .parameters import parameters_of
from .wire import without_none

GIVEN = ("who", "step")
"""The arguments of `effects` that the engine gives. All others are the fields of an entry."""


def verb_json(name: str, verb: Verb) -> dict[str, Any]:
    if not isinstance(verb, Verb):
        raise EngineError(f'Its intervention "{name}" is no Verb. Write: Verb(effects, sentence)')
    who = inspect.signature(verb.effects).parameters.get("who")
    return without_none(
        label=verb.label,
        fields=parameters_of(verb.effects, GIVEN),
        who=who and ("required" if who.default is who.empty else "optional"),
    )


def effects_of(verb: Verb, fields: dict[str, Any], context: dict[str, Any]) -> list[Any]:
    taken = inspect.signature(verb.effects).parameters
    given = {name: value for name, value in context.items() if name in taken}
    return [_effect_json(effect) for effect in verb.effects(**fields, **given)]


def sentence_of(verb: Verb, fields: dict[str, Any], who: str) -> str:
    taken = inspect.signature(verb.effects).parameters
    defaults = {name: parameter.default for name, parameter in taken.items()}
    return verb.sentence.format_map(defaults | fields | {"who": who})


def _effect_json(effect: Mapping[str, Any]) -> dict[str, Any]:
    converted = dict(effect)
    if "at" in effect:
        converted["at"] = point_json(effect["at"])
    if "member" in effect:
        converted["member"] = member_json(effect["member"])
    # `to=None` means everyone, as a `who` that was left out does.
    if converted.get("to") is None:
        converted.pop("to", None)
    return converted
