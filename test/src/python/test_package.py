"""The parts of the package that need no engine."""

import copy
import statistics
from typing import Literal

import pytest

from metropolis import Random, grid
from metropolis._bridge.sources import find_sources
from metropolis.schemas import schema_of


def test_every_method_of_a_stream_depends_on_its_key_alone():
    def draws(key):
        random = Random(key)
        return [random.randint(1, 10**30), random.gauss(0, 1), random.sample(range(50), 5)]

    assert draws([1, "a"]) == draws([1, "a"]) != draws([2, "a"])


def test_a_stream_is_uniform_and_can_be_copied():
    random = Random([7])
    assert statistics.mean(random.randrange(3) for _ in range(6000)) == pytest.approx(1, abs=0.05)
    assert copy.deepcopy(random).random() == random.random()


def test_types_become_schemas():
    assert schema_of(list[Literal["a", "b"]] | None) == {
        "anyOf": [{"type": "array", "items": {"enum": ["a", "b"]}}, {"type": "null"}]
    }


def test_sources_follow_every_form_of_local_import(tmp_path):
    texts = {
        "sim.py": "import json, tools.deep.hammer\ndef later():\n    from rules import scoring",
        "tools/deep/hammer.py": "from .. import nails",
        "tools/nails.py": "# -*- coding: latin-1 -*-\nNAME = 'clou forgé'",
        "rules/__init__.py": "",
        "rules/scoring.py": "from .tables import *",
        "rules/tables.py": "",
    }
    for name, text in {**texts, "unused.py": "syntax error"}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text, encoding="latin-1")
    assert find_sources(str(tmp_path / "sim.py")) == texts


def test_running_a_world_file_with_python_says_how_to_run_it():
    with pytest.raises(RuntimeError, match="metropolis run"):
        grid()
