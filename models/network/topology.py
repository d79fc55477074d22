"""The DC network as a sparse factorisation: flows, shift factors and outage factors on demand."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from models.schema.base import Flags, Floats, Ints
from models.schema.system import System


class SingularGrid(Exception):
    """Reactances cancel, so that injections do not determine flows."""


@dataclass(frozen=True)
class Wiring:
    """A system's buses and branches as arrays."""

    bus_index: dict[str, int]
    branch_index: dict[str, int]
    from_bus: Ints
    to_bus: Ints
    susceptance_mw: Floats
    """MW per radian."""
    shift_rad: Floats
    reference: int

    @classmethod
    def of(cls, system: System) -> "Wiring":
        buses = {bus.name: index for index, bus in enumerate(system.buses)}
        branches = system.branches
        return cls(
            bus_index=buses,
            branch_index={branch.name: index for index, branch in enumerate(branches)},
            from_bus=np.array([buses[branch.from_bus] for branch in branches], dtype=np.intp),
            to_bus=np.array([buses[branch.to_bus] for branch in branches], dtype=np.intp),
            susceptance_mw=np.array(
                [system.base_mva / (b.reactance_pu * (b.tap_ratio or 1)) for b in branches]
            ),
            shift_rad=np.radians([branch.phase_shift_deg for branch in branches]),
            reference=buses[system.reference_bus] if system.reference_bus else 0,
        )

    def islands(self, in_service: Flags) -> Ints:
        """Each bus's island, numbered from 0."""
        size, ends = len(self.bus_index), (self.from_bus[in_service], self.to_bus[in_service])
        graph = sparse.coo_array((np.ones(len(ends[0])), ends), shape=(size, size))
        return connected_components(graph, directed=False)[1].astype(np.intp)


class Topology:
    """The network with one set of branches in service. Each island's reference bus takes up any imbalance."""

    def __init__(self, wiring: Wiring, in_service: Flags, modelled: bool = True) -> None:
        """A network that is not `modelled` is one island with no branches."""
        self.wiring = wiring
        self.in_service = in_service
        self.island = wiring.islands(in_service) * modelled
        self.references = np.unique(self.island, return_index=True)[1]
        self.references[self.island[wiring.reference]] = wiring.reference
        buses, branches = len(self.island), len(in_service)
        self.incidence = sparse.csr_array(
            (
                np.repeat([1.0, -1.0], branches),
                (np.tile(np.arange(branches), 2), np.r_[wiring.from_bus, wiring.to_bus]),
            ),
            shape=(branches, buses),
        )
        self.susceptance_mw = wiring.susceptance_mw * in_service
        self._free = np.setdiff1d(np.arange(buses), self.references)
        reduced = self.incidence[:, self._free]
        self._flow_of_angle = sparse.csr_array(reduced * self.susceptance_mw[:, None])
        self._factors = None
        if modelled and len(self._free):
            try:
                self._factors = splu(
                    sparse.csc_array(reduced.T @ self._flow_of_angle), permc_spec="MMD_AT_PLUS_A"
                )
            except RuntimeError as error:
                raise SingularGrid from error
            if np.abs(self._factors.U.diagonal()).min() < 1e-13 * np.abs(self.susceptance_mw).max():
                raise SingularGrid

    def flow_changes(self, injections: Floats) -> Floats:
        """Flows (branch × column) that injections (bus × column) cause, phase shifts aside."""
        if self._factors is None or not injections.shape[1]:
            return np.zeros((len(self.in_service), injections.shape[1]))
        return self._flow_of_angle @ self._factors.solve(injections[self._free])

    @cached_property
    def circulating_mw(self) -> Floats:
        """Flows that the phase shifts drive when nothing is injected."""
        push = self.susceptance_mw * self.wiring.shift_rad
        return self.flow_changes((self.incidence.T @ push)[:, None])[:, 0] - push

    def flows(self, injections: Floats) -> Floats:
        return self.flow_changes(injections) + self.circulating_mw[:, None]

    def shift_factors(self, weights: sparse.csr_array) -> Floats:
        """For weighted sums of branch flows (sum × branch), the change per MW at each bus (sum × bus)."""
        factors = np.zeros((weights.shape[0], len(self.island)))
        if self._factors is not None and weights.shape[0]:
            factors[:, self._free] = self._factors.solve((weights @ self._flow_of_angle).toarray().T).T
        return factors

    def transfer_factors(self, branches: Ints) -> Floats:
        """Flows (branch × given branch) from one MW sent between each given branch's ends."""
        return self.flow_changes(self.incidence[branches].toarray().T)
