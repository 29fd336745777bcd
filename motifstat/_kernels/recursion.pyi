from motifstat.model.arrays import Complexes, Floats, Integers

class Recursion:
    def __init__(
        self,
        terms: Integers,
        runs: Integers,
        hits: Integers,
        first_value: int,
        weights: Floats,
        start: Floats,
        values: Floats,
        backend: int,
    ) -> None: ...
    def advance_table(
        self, first: int, last: int, groups: Integers, sources: Integers, scales: Floats, lanes: int
    ) -> Floats: ...
    def advance_transform(
        self, first: int, last: int, groups: Integers, gains: Floats, levels: Floats
    ) -> Complexes: ...
