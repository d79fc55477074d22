"""The papers' sweeps, as studies of the example cases."""

from dataclasses import dataclass

from models.studies.plan import Axis, StudyPlan


@dataclass(frozen=True)
class ExampleStudy:
    base: str
    """The name of an example case."""
    plan: StudyPlan


def example_studies() -> dict[str, ExampleStudy]:
    studies = [
        ExampleStudy(
            "rts24",
            StudyPlan(
                name="rts24-line-limits",
                description="The 24-bus system as its line ratings fall, until no schedule is left.",
                grid=[Axis(path="system.branches[*].limit_mw", factors=[1, 0.8, 0.7, 0.6])],
            ),
        ),
    ]
    return {str(study.plan.name): study for study in studies}
