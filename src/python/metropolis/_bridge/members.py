"""A member as the engine takes it."""

from typing import Any

from ..space import point_json
from ..world import Member
from .library import EngineError
from .wire import without_none


def member_json(member: Member) -> dict[str, Any]:
    if not isinstance(member, Member):
        raise EngineError(f"{member!r} is no Member. Write: Member(name)")
    at = None if member.at is None else point_json(member.at)
    return without_none(**vars(member) | {"at": at, "institution": member.institution or None})
