"""What the commands answer, under Python's names."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class Summary:
    """Of a run that has finished. `raw` holds all that `--json` prints."""

    run_id: str
    agents: int
    steps: int
    digest: str
    llm_calls: int
    reused_calls: int
    input_tokens: int
    output_tokens: int
    cost_usd: float
    fallbacks: int
    #: The offline model answered, so no real model spoke.
    modelled: bool
    raw: dict[str, Any] = field(repr=False, compare=False)
    #: What was asked for and did not happen, and all else that the run's reader must know.
    warnings: list[str] = field(default_factory=list, hash=False)


@dataclass(frozen=True)
class Study:
    """A study that has finished. `Store.table(study, ...)` gives any table across its runs."""

    name: str
    #: The report's web page.
    report: Path
    modelled: bool
    #: A row for each estimated effect, with its interval.
    effects: DataFrame = field(repr=False)
    raw: dict[str, Any] = field(repr=False)
    #: The same as the report's, once each.
    warnings: list[str] = field(default_factory=list)


def summary_of(raw: dict[str, Any]) -> Summary:
    values = {snake_case(key): value for key, value in raw.items()}
    values["raw"] = raw
    return Summary(**{each.name: values[each.name] for each in fields(Summary)})


def study_of(raw: dict[str, Any]) -> Study:
    report = Path(raw["files"]["html"]).resolve()
    effects = frame_of(raw["effects"])
    return Study(raw["name"], report, raw["modelled"], effects, raw, raw["warnings"])


def frame_of(records: list[dict[str, Any]]) -> DataFrame:
    """Nested fields become columns, such as `usage_input_tokens`."""
    import pandas

    return pandas.json_normalize(records, sep="_").rename(columns=snake_case)


def snake_case(name: str) -> str:
    return re.sub(r"[A-Z]", lambda capital: f"_{capital[0].lower()}", name)
