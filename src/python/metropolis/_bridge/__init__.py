"""Runs a world file's code for the engine. The other end is in src/scenarios/python."""
