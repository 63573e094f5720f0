"""What counts depend on besides the solvers: the judge, its settings and the libraries."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Self

from eqbench.config.config import Config
from eqbench.execution.provenance import versions
from eqbench.judge.version import JUDGE_VERSION, describe_judge


@dataclass(frozen=True)
class GateConditions:
    """The defaults are those of a baseline that states none."""

    judge: int = 1
    judge_settings: Mapping[str, str] = field(default_factory=dict)
    libraries: Mapping[str, str] = field(default_factory=dict)  # their versions, by name
    has_nh: bool = False

    @classmethod
    def current(cls, config: Config) -> Self:
        settings = {name: str(value) for name, value in asdict(config.judge).items()}
        return cls(JUDGE_VERSION, settings, versions(), has_nh=True)


def remarks(old: GateConditions, new: GateConditions, failed: bool) -> list[str]:
    """How the baseline's conditions differ from a check's. Libraries matter only if it failed."""
    said = []
    if old.judge != new.judge:
        said.append(
            f"The baseline comes from {describe_judge(old.judge)}, and this check from "
            f"{describe_judge(new.judge)}. A verdict may differ for that reason alone."
        )
    if not old.has_nh:
        said.append("The baseline has no NH, so Hessians are not compared until it is updated.")
    if settings := _differences(old.judge_settings, new.judge_settings):
        said.append(f"The judge's settings differ from the baseline's: {settings}.")
    if failed and (libraries := _differences(old.libraries, new.libraries)):
        said.append(f"Versions differ from the baseline's, which can move counts: {libraries}.")
    if failed and not old.libraries:
        said.append("The baseline does not name its libraries. Other versions can move counts.")
    return said


def _differences(old: Mapping[str, str], new: Mapping[str, str]) -> str:
    changed = (name for name in new if old.get(name, new[name]) != new[name])
    return ", ".join(f"{name} {new[name]} (was {old[name]})" for name in changed)
