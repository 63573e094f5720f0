"""The page's words, for a reader who was sent nothing else."""

from collections.abc import Collection

from eqbench.model.outcome import Status
from eqbench.reports.inputs.outcomes import FALSE_CLAIM, outcome
from eqbench.reports.inputs.results import Results
from eqbench.reports.wording import listed

_FIGURES = {  # by column: its heading and its meaning
    "n": ("n", "The number of variables."),
    "m": ("m", "The number of constraints, other than bounds."),
    "ni": ("NI", "Iterations, as the solver reports them."),
    "nf": ("NF", "The points at which the objective or the constraints were evaluated."),
    "ng": ("NG", "The points at which their first derivatives were evaluated."),
    "nh": ("NH", "The points at which a Hessian was evaluated."),
    "nf_solved": (
        "NF solved",
        "NF up to the first point that passes the judge's first-order test and has the final f. "
        "It does not charge a solver for a strict stopping test.",
    ),
    "ng_solved": ("NG solved", "NG up to that same point."),
    "f": ("f", "The objective at the returned point."),
    "violation": ("violation", "The most by which that point passes a bound or a constraint."),
    "kkt": (
        "KKT",
        "The residual there of the Karush–Kuhn–Tucker conditions, under the best multipliers. "
        "It is relative to the objective's gradient, where that exceeds 1.",
    ),
    "seconds": ("seconds", "The time of the solve alone, without loading or judging."),
}
HEADINGS = {column: heading for column, (heading, _) in _FIGURES.items()}
_ENDINGS = {  # a solver's statuses, and the words that stand for them where the judge disagrees
    Status.CONVERGED: "The solver's own stopping test was met.",
    Status.RETURNED: "The solver gave a point, and claimed nothing of it.",
    FALSE_CLAIM: "The solver reported convergence, and the problem is not solved.",
    "failed": "The problem is not solved, and the solver gave no reason.",
    "missing": "There is no record of this solve. It is no failure.",
    Status.INFEASIBLE: "The solver ended where it could not reduce the violation.",
    Status.UNBOUNDED: "The objective fell without limit, or fell as the variables ran away.",
    Status.SMALL_STEP: "The solver could make no more progress.",
    Status.ITERATION_LIMIT: "The solver used up its iterations.",
    Status.EVALUATION_LIMIT: "The solver used up its budget of evaluations.",
    Status.TIMEOUT: "The solve passed the time limit.",
    Status.UNSUPPORTED: "The solver does not take problems of this kind or size.",
    Status.ERROR: "The solver raised an error, or the problem could not be evaluated.",
    Status.CRASHED: "The solver's process died, or passed the memory limit.",
}
_REMARKS = {
    "infeasible:": "The violation is within the tolerance, but too large in the problem's own "
    "terms: beside how much that constraint varies, or for what it gains in f. Not solved.",
    "slope:, saddle:": "The point is refuted, and the remark says how much lower f can be.",
    "too uncertain": "The derivatives come from differences of noisy or rounded values, so no "
    "point can be certified. Not solved.",
    "degenerate:": "The first-order conditions hold only with huge multipliers, as where the "
    "gradients of the active constraints are dependent. The verdict stands.",
    "valley:": "f is near zero, as in a close fit, and yet falls much further along a narrow "
    "valley. The verdict stands, but the variables may be far from the minimizer.",
    "unfinished:": "The solver reached a limit while f was small and still falling. The verdict "
    "stands, but a fit may be far from its minimum.",
    "cut short": "The judge ran out of time in its search for a way downhill. The verdict rests "
    "on what it had tried.",
    "thinned out": "For lack of time, not every point was looked at. Data and precision profiles "
    "may then show too high a cost.",
    "upper bounds": "Not every point was tested, so the solution may have been reached sooner.",
    "reformulated with slacks": "The method takes equalities only, so each inequality got a "
    "squared slack variable. The judge saw the original problem.",
}
_SAFEGUARDS = {
    "restart": "The method stalled, and began again from that point with new scales.",
    "restoration": "It stalled at an infeasible point, and then reduced the violation alone.",
    "fresh_start": "It met a dead end, and began again from a random point near the start.",
    "search": "It doubted its stop, and searched nearby for a lower point.",
    "valley": "Its steps crawled towards a close fit, so it took Newton steps along the valley.",
    "barrier": "It stalled with squared slacks, and went on with a logarithmic barrier.",
    "open_bound": "A function is undefined on a bound, so later steps stopped short of it.",
    "moved_start": "A derivative is undefined at the start, so the start was moved a little.",
    "retry": "The solver failed, and was called again from another start. All calls are counted.",
}
_PERTURBATIONS = {
    "copy": "A problem with the changes that its label names in brackets. The judge sees it "
    "without noise, and in its own units.",
    "seed": "It fixes the copy's random numbers, which are the same for every solver.",
    "scale": "Each entry of the start is moved by up to scale · max(1, |x₀|).",
    "units": "Each variable is multiplied by a factor of up to so many powers of ten, either way.",
    "permute": "The variables are in a random order.",
    "noise": "The standard deviation of normal noise in each value v of f and c, over max(1, |v|).",
    "gradient_noise": "The standard deviation of normal noise in each entry of f's gradient.",
    "jacobian_noise": "The standard deviation of normal noise in each entry of the Jacobian.",
    "draws": "Whether a second call at a point gets the same noise (by_point) or new (fresh).",
    "digits": "The significant digits to which f and c are rounded.",
    "nan_rate": "The share of points at which f and c have no value.",
}
_PROFILES = {
    "performance": "For each τ, the share of problems that a solver solves within τ times the "
    "least cost of any solver. Higher is better. At τ = 1 it is the share of wins, ties included.",
    "data": "For each κ, the share of problems solved at a cost of at most κ (n + 1). "
    "Higher is better.",
    "nested": "The mean of the performance profiles that arise as the best solver is dropped, "
    "again and again. It also ranks the solvers behind the best.",
    "ratio": "A bar for each problem: log₂ of the first solver's cost over the second's.",
    "precision": "The mean cost of bringing violation and KKT within each tolerance. "
    "Lower is better.",
}
_PRESETS = {
    "robust": "It changes a paper's steps and adds safeguards, so the figures are not those of "
    "the method as printed.",
    "guarded": "It keeps a paper's steps, and adds eqbench's scaling, safeguards and stop test.",
    "paper": "It follows a paper, with eqbench's values for the constants that are left open. "
    "Options in the config may depart from it.",
}


def preset_notes(results: Results) -> list[str]:
    """A paper's name on a row does not say how much of the method is the paper's."""
    return [
        f"The preset “{preset}” was used for {listed(labels, 20)}. {meaning}"
        for preset, meaning in _PRESETS.items()
        if (labels := [a for a in results.algorithms if results.presets.get(a) == preset])
    ]


def terms(results: Results, kinds: Collection[str]) -> dict[str, dict[str, str]]:
    """Under each heading, the meanings of the terms that these results and profiles use."""
    outcomes = {outcome(record) for row in results.grid for record in row}
    outcomes |= {record.status or "" for record in results.records()}
    acted = {record.safeguards or "" for record in results.records()}
    names = {part.partition("=")[0] for text in acted for part in text.split()}
    status = {"status": "Why the solver stopped. A solve can succeed under almost any status."}
    remarks = {"message": "The solver's last words, and then these remarks of eqbench's."}
    safeguards = {
        "safeguards": "Rules for trouble that a method does not cover. A record names those that "
        "acted, and how often. Their evaluations are counted."
    }
    return {
        "Verdicts": _verdicts(results),
        "Statuses": status | {word: text for word, text in _ENDINGS.items() if word in outcomes},
        "Figures": dict(entry for name, entry in _FIGURES.items() if results.has(name)) | _MEANS,
        "Perturbations": _perturbations(results),
        "Profiles": {f"{kind} profile": text for kind, text in _PROFILES.items() if kind in kinds},
        "Remarks": remarks | _REMARKS if any(r.message for r in results.records()) else {},
        "Safeguards": safeguards | {k: v for k, v in _SAFEGUARDS.items() if k in names}
        if names
        else {},
    }


_MEANS = {
    "mean": "A shifted geometric mean, exp(mean ln(t + σ)) − σ. The shift σ keeps the cheapest "
    "problems from deciding it. The interval in brackets holds 95% of the means that arise when "
    "the problems are drawn anew, with repeats.",
    "ratio": "A cost over another on the same problems. Below 1 is cheaper.",
}


def _perturbations(results: Results) -> dict[str, str]:
    used = {key for copy in results.copies for key in ("copy", *copy.settings) if copy.settings}
    return {key: meaning for key, meaning in _PERTURBATIONS.items() if key in used}


def _verdicts(results: Results) -> dict[str, str]:
    verdicts = {
        "solved": "One judge tests every returned point, whatever the solver claims. A problem is "
        f"solved if {_first_order_test(results)}, unless the judge refutes the point by a slope or "
        "a remark says otherwise. With derivatives by differences, KKT may exceed that by their "
        "error, or where it is worth little in f."
    }
    if not all(origin.meta for origin in results.inputs):
        verdicts["solved"] += " The verdicts of a results file are taken on trust."
    if results.has("at_best"):
        verdicts["at best"] = "Solved, at the best known f, within 1e-5 max(1, |f|)."
        verdicts["solved, not at best"] = "Solved at a higher f, such as another local minimum."
    if any(record.refuted for record in results.records()):
        verdicts["refuted"] = "The judge found a way downhill from the point, of one of two kinds."
        verdicts["refuted: slope"] = "f falls linearly, so the point is no solution."
        verdicts["refuted: saddle"] = (
            "The point meets the first-order conditions, and is no minimizer. A first-order method "
            "promises no more, so it is both solved and refuted, unless the config fails saddles."
        )
    return verdicts


def _first_order_test(results: Results) -> str:
    rules = [origin.meta and origin.meta.judge for origin in results.inputs]
    limits = {(rule.get("violation"), rule.get("kkt")) if rule else (None, None) for rule in rules}
    violation, kkt = limits.pop()
    if limits or None in (violation, kkt):
        return "violation and KKT are within its tolerances (by default 1e-6 and 1e-5)"
    return f"violation ≤ {violation:g} and KKT ≤ {kkt:g}".replace("e-0", "e-")
