from enum import IntEnum
from typing import Any

class Kind(IntEnum):
    LABELS = 0
    INTEGERS = 1
    SCORES = 2
    REALS = 3
    PROBABILITIES = 4
    SITES = 5

def format_rows(specifications: list[list[Any]], count: int, longest_texts: int) -> bytes: ...
