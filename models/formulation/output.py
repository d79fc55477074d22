"""What a committed unit makes, within its limits and ramps, and what that costs.

The tight formulation surveyed by Knueven, Ostrowski and Watson, "On mixed-integer programming formulations
for the unit commitment problem" (2020). Output is measured above the minimum.
"""

from dataclasses import dataclass

from models.formulation.commitment import Commitment, is_zero
from models.formulation.program import Quantity, Terms, scaled
from models.formulation.stage import Stage


@dataclass(frozen=True)
class Held:
    """The reserve that a unit holds, by period and by the rule that limits it."""

    up_within_ramp: list[Terms]
    up_headroom: list[Terms]
    down_within_ramp: list[Terms]


class Output:
    def __init__(self, stage: Stage, commitment: Commitment) -> None:
        self.commitment = commitment
        self.profile = profile = commitment.profile
        self._stage = stage
        self.range_mw = [high - low for low, high in zip(profile.min_mw, profile.max_mw, strict=True)]
        self.above_min: list[Quantity] = (
            stage.variables(0, self.range_mw, owner=profile.index)
            if any(self.range_mw)
            else [0.0] * stage.periods
        )
        self.mw: list[Terms] = [
            [(low, on), (1.0, above)]
            for low, on, above in zip(profile.min_mw, commitment.on, self.above_min, strict=True)
        ]
        for t in range(stage.periods):
            stage.inject(profile.unit.bus, t, self.mw[t])
        self._pay()

    def limit(self, held: Held) -> None:
        """Write the limits, once the unit's reserve is known."""
        profile, program = self.profile, self._stage.program
        for t, above in enumerate(self.above_min):
            low, high = profile.min_mw[t], profile.max_mw[t]
            output, ramped = [(1.0, above)], held.up_within_ramp[t]
            self._cap(output + ramped, t, low, high, with_reserve=bool(ramped))
            stops_slowly = profile.min_up > 1 and profile.stop_mw[t] + profile.ramp_down < high
            if ramped and (stops_slowly or profile.stop_mw[t] < profile.stop_capacity_mw[t]):
                self._cap(output, t, low, high)
            if held.up_headroom[t]:
                program.at_most([*output, *ramped, *held.up_headroom[t], (low - high, self.commitment.on[t])])
            if held.down_within_ramp[t]:
                program.at_most([*held.down_within_ramp[t], (-1.0, above)])
            self._ramp(t, output + ramped, [(-1.0, above), *held.down_within_ramp[t]])

    def _cap(self, used: Terms, t: int, low: float, high: float, with_reserve: bool = False) -> None:
        """Bound the use of the band from `low` to `high` MW by what a recent start or a coming stop allows.

        After Gentile, Morales-España and Ramos (2017), with the ramp trajectories of Pan and Guan (2016).
        """
        profile, unit, program = self.profile, self.commitment, self._stage.program
        width, room = high - low, profile.min_up - 1
        stop_mw = profile.stop_capacity_mw if with_reserve else profile.stop_mw

        # A start and a stop may share a row only where the minimum up time rules out having both.
        stops: Terms = []
        for ahead in range(min(1 if with_reserve else max(room - 1, 1), len(unit.on) - 1 - t)):
            reach = stop_mw[t + ahead] + (ahead * profile.ramp_down if ahead else 0.0)
            if reach >= high:
                break
            stops.append(
                (
                    high - max(reach, low) if low > profile.min_mw[t] else high - reach,
                    unit.stop[t + 1 + ahead],
                )
            )
        starts: Terms = []
        for ago in range(min(max(room - len(stops) + 1, 1), t + 1)):
            reach = profile.start_mw[t - ago] + (ago * profile.ramp_up if ago else 0.0)
            if reach >= high:
                break
            starts.append(
                (high - max(reach, low) if low > profile.min_mw[t] else high - reach, unit.start[t - ago])
            )
        starts, stops = ([term for term in terms if not is_zero(term[1])] for terms in (starts, stops))

        row = [*used, (-width, unit.on[t])]
        if room or not starts or not stops:
            within_bounds = unit.on[t].__class__ is float and unit.on[t] and len(used) == 1
            if starts or stops or not within_bounds:
                program.at_most(row + starts + stops)
            return
        (start_loss, start), (stop_loss, stop) = starts[0], stops[0]
        program.at_most([*row, (start_loss, start), (max(stop_loss - start_loss, 0.0), stop)])
        program.at_most([*row, (stop_loss, stop), (max(start_loss - stop_loss, 0.0), start)])

    def _ramp(self, t: int, rise: Terms, fall: Terms) -> None:
        """The two-period inequalities of Damcı-Kurt, Küçükyavuz, Rajan and Atamtürk (2016)."""
        profile, unit, program = self.profile, self.commitment, self._stage.program
        up, down, low = profile.ramp_up, profile.ramp_down, profile.min_mw[t]
        if t == 0:
            inherited = profile.initial.output_mw
            if profile.initial.on and inherited is not None:
                if inherited + up < profile.max_mw[0]:
                    program.at_most([*rise, (low - inherited - up, unit.on[0])])
                if inherited - down > low:
                    program.at_most([*fall, (inherited - down - low, unit.on[0])])
            return
        before, low_before = self.above_min[t - 1], profile.min_mw[t - 1]
        if low_before + up < profile.max_mw[t]:
            start = (low_before + up - profile.start_mw[t], unit.start[t])
            program.at_most([*rise, (-1.0, before), (low - low_before - up, unit.on[t]), start])
        if low + down < profile.max_mw[t - 1]:
            stop = (low + down - profile.stop_mw[t - 1], unit.stop[t])
            program.at_most([*fall, (1.0, before), (low_before - low - down, unit.on[t - 1]), stop])

    def _pay(self) -> None:
        stage, profile = self._stage, self.profile
        pieced = [t for t, (_, slopes, _) in enumerate(profile.curves) if len(slopes) > 1]
        widths = [
            b - a
            for t in pieced
            for a, b in zip(profile.curves[t][0], profile.curves[t][0][1:], strict=False)
        ]
        made = iter(stage.variables(0, widths, owner=profile.index, count=len(widths)))
        bends: list[tuple[int, int, list[Quantity]]] = []
        for t, (points, slopes, _) in enumerate(profile.curves):
            segments = [next(made) for _ in slopes] if len(slopes) > 1 else [self.above_min[t]][: len(slopes)]
            stage.pay(
                "production",
                scaled(profile.fuel_price[t] * stage.step_h, list(zip(slopes, segments, strict=True))),
            )
            if len(slopes) > 1:
                stage.program.equal([(-1.0, self.above_min[t]), *((1.0, segment) for segment in segments)])
                for k, segment in enumerate(segments):
                    self._cap([(1.0, segment)], t, points[k], points[k + 1])
                bends += [(t, k, segments) for k in range(1, len(slopes)) if slopes[k] < slopes[k - 1]]
        if bends:
            self._fill_in_order(bends)

    def _fill_in_order(self, bends: list[tuple[int, int, list[Quantity]]]) -> None:
        """Where a curve bends down, the cheaper segments beyond open only once those before are full."""
        stage, profile = self._stage, self.profile
        signs = [
            [(1.0, self.above_min[t]), (profile.min_mw[t] - profile.curves[t][0][k], 1.0)]
            for t, k, _ in bends
        ]
        switches = stage.switches(("bends", profile.index), signs, profile.index)
        for (t, bend, segments), beyond in zip(bends, switches, strict=True):
            points = profile.curves[t][0]
            for k, segment in enumerate(segments):
                side = 1.0 if k >= bend else -1.0
                stage.program.at_most([(side, segment), (side * (points[k] - points[k + 1]), beyond)])
