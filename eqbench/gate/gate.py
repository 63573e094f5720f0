"""Running a plan for the gate: to check it against a baseline, or to make one."""

import contextlib
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from eqbench.execution.local import execute_locally
from eqbench.gate.expectation import Expectation, Outcome
from eqbench.gate.findings import Change, Finding, classify, compare, respelled
from eqbench.gate.rounding import PERTURBATIONS, SECOND_OPINIONS
from eqbench.model.outcome import Status
from eqbench.perturb.transforms import Transform
from eqbench.plan.plan import Plan
from eqbench.store.record import Key
from eqbench.workers.launch import Launcher

# Told what is about to run and how many solves that is; gives a function to call after each.
Progress = Callable[[str, int], contextlib.AbstractContextManager[Callable[[], None]]]

_CONFIRMED_AT_ONCE = 20  # rows


def _silent(activity: str, solves: int) -> contextlib.AbstractContextManager:
    return contextlib.nullcontext(lambda: None)


@dataclass(frozen=True)
class Gate:
    plan: Plan
    jobs: int | None = None
    progress: Progress = _silent

    def measure(self) -> dict[Key, Expectation]:
        """A new baseline."""
        outcomes = self._outcomes()
        finished = {key for key, outcome in outcomes.items() if outcome.status != Status.TIMEOUT}
        reruns = self._solve("Measuring the effect of rounding", finished, PERTURBATIONS)
        return {
            key: Expectation.measured(outcome, reruns.get(key, ()))
            for key, outcome in outcomes.items()
        }

    def check(self, baseline: Mapping[Key, Expectation]) -> list[Finding]:
        """A row that fails is excused if it passes with other rounding errors.

        Under a policy, which leaves room for counts, a lost problem is never excused.
        """
        policy = self.plan.config.gate
        row_limit = policy.row if policy else 0.0
        baseline = respelled(baseline, set(self.plan.pairs()))
        findings = compare(baseline, self._outcomes(), row_limit)
        if policy and any(found.kind is Change.LOST for found in findings):
            return findings
        suspects = [
            found.key
            for found in findings
            if found.kind.fails and found.new and found.new.status != Status.TIMEOUT
        ]
        excused: set[Key] = set()
        for first in range(0, len(suspects), _CONFIRMED_AT_ONCE):
            batch = set(suspects[first : first + _CONFIRMED_AT_ONCE])
            for key, reruns in self._solve(
                "Confirming regressions", batch, SECOND_OPINIONS
            ).items():
                if any(not classify(baseline[key], rerun, row_limit).fails for rerun in reruns):
                    excused.add(key)
            if not batch <= excused:
                break  # the check has failed, whatever the other rows do
        return [
            replace(found, kind=Change.ROUNDING) if found.key in excused else found
            for found in findings
        ]

    def _outcomes(self) -> dict[Key, Outcome]:
        solves = self._solve("Running", set(self.plan.pairs()), [()])
        return {key: solves[key][0] for key in self.plan.pairs()}

    def _solve(
        self, activity: str, keys: Collection[Key], variants: Sequence[Sequence[Transform]]
    ) -> dict[Key, list[Outcome]]:
        """The outcomes of each of these rows, one for each variant of its problem."""
        outcomes: dict[Key, list[Outcome]] = {key: [] for key in keys}
        if not keys:
            return outcomes
        problems = [
            replace(problem, transforms=(*problem.transforms, *variant))
            for problem in self.plan.problems
            for variant in variants
        ]
        plan = replace(self.plan, problems=problems)
        others = {key for key in self.plan.pairs() if key not in keys}
        with Launcher() as launcher, self.progress(activity, len(keys) * len(variants)) as advance:
            for finished in execute_locally(plan, launcher, self.jobs, others):
                outcomes[finished.record.key].append(Outcome.of(finished.record))
                advance()
        return outcomes
