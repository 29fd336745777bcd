"""Compiled inner loops. Each takes arrays, releases the GIL and returns arrays; Python makes every decision."""
