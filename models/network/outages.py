"""How outages move flows in one topology."""

from collections.abc import Iterator

import numpy as np

from models.network.topology import Topology
from models.schema.base import Floats, Ints
from models.schema.system import Contingency

_CHUNK = 256
# Outage factors are kept up to this many (800 MB); past it they are solved for anew at each screening.
_MOST_FACTORS_KEPT = 100_000_000


class Outages:
    """Contingencies are numbered as in the list given."""

    def __init__(self, topology: Topology, contingencies: list[Contingency], topologies: int) -> None:
        self._topology = topology
        index = topology.wiring.branch_index
        named = ([index[name] for name in outage.branches] for outage in contingencies)
        self.lost = [np.array([k for k in ks if topology.in_service[k]], dtype=np.intp) for ks in named]
        self.cut_off: dict[int, list[int]] = {}
        """For a contingency that would split the grid, the buses parted from the largest piece."""
        self.compound: list[int] = []
        """Contingencies that keep the grid whole, and are anything but the loss of one branch."""
        singles = []
        for number, outage in enumerate(contingencies):
            if len(self.lost[number]) == 1 and not outage.units:
                singles.append(number)
            elif not self._splits(number):
                self.compound.append(number)
        self._keep = len(singles) * len(topology.in_service) * topologies <= _MOST_FACTORS_KEPT
        self._chunks: list[tuple[Ints, Floats | None]] = []
        self._kept_row: dict[int, Floats] = {}
        for first in range(0, len(singles), _CHUNK):
            numbers, factors = self._single_factors(np.array(singles[first : first + _CHUNK]))
            self._chunks.append((numbers, factors if self._keep else None))
            if self._keep:
                self._kept_row.update(zip(numbers.tolist(), factors, strict=True))

    def _splits(self, number: int) -> bool:
        topology = self._topology
        remaining = topology.in_service.copy()
        remaining[self.lost[number]] = False
        pieces = topology.wiring.islands(remaining)
        if pieces.max() == topology.island.max():
            return False
        sizes, cut_off = np.bincount(pieces), np.zeros(len(pieces), dtype=bool)
        for island in set(topology.island[topology.wiring.from_bus[self.lost[number]]].tolist()):
            inside = topology.island == island
            cut_off |= inside & (pieces != pieces[inside][np.argmax(sizes[pieces[inside]])])
        self.cut_off[number] = np.flatnonzero(cut_off).tolist()
        return True

    def _single_factors(self, numbers: Ints) -> tuple[Ints, Floats]:
        lost, each = self.single_branches(numbers), np.arange(len(numbers))
        factors = self._topology.transfer_factors(lost).T
        elsewhere = 1 - factors[each, lost]
        factors[each, lost] = -elsewhere
        whole = np.ones(len(numbers), dtype=bool)
        for row in np.flatnonzero(np.abs(elsewhere) < 1e-5):
            whole[row] = not self._splits(int(numbers[row]))
            if whole[row] and abs(elsewhere[row]) < 1e-12:
                # What remains cancels out, and can carry nothing between the lost branch's ends.
                whole[row] = False
                self.cut_off[int(numbers[row])] = []
        return numbers[whole], np.ascontiguousarray(factors[whole] / elsewhere[whole, None])

    def single_branches(self, numbers: Ints) -> Ints:
        return np.array([self.lost[number][0] for number in numbers], dtype=np.intp)

    def singles(self) -> Iterator[tuple[Ints, Floats]]:
        """Single-branch contingencies that keep the grid whole, a few at a time, with their outage factors
        (contingency × branch)."""
        for numbers, factors in self._chunks:
            if len(numbers):
                yield (numbers, factors) if factors is not None else self._single_factors(numbers)

    def factors(self, number: int) -> Floats:
        """Flows after = flows before + factors @ flows before on the lost branches."""
        if number in self._kept_row:
            return self._kept_row[number][:, None]
        lost = self.lost[number]
        transfers = self._topology.transfer_factors(lost)
        factors = transfers @ np.linalg.inv(np.eye(len(lost)) - transfers[lost])
        factors[lost] = -np.eye(len(lost))
        return factors
