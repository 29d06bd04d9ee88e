"""Runs the engine's commands from Python, and gives their tables as pandas DataFrames."""

from .engine import InputError, MetropolisError
from .results import Study, Summary
from .store import Store, open_store

__all__ = ["InputError", "MetropolisError", "Store", "Study", "Summary", "open_store"]
