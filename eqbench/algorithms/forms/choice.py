"""The form in which an attempt sees its problem."""

from eqbench.algorithms.forms.barrier_form import BarrierForm
from eqbench.algorithms.forms.qp_form import QPForm
from eqbench.algorithms.forms.slack_form import SlackForm
from eqbench.algorithms.safeguards.attempt import Attempt
from eqbench.numerics.slacks import has_inequalities


def qp_form(attempt: Attempt) -> QPForm:
    """Equalities, inequalities and bounds, for a method that solves QPs."""
    if not attempt.context.backend.sparse:
        return QPForm(attempt)
    from eqbench.algorithms.forms.path_form import PathForm  # small problems skip its imports

    return PathForm(attempt)


def slack_form(attempt: Attempt) -> SlackForm:
    """Equalities alone. Slacks are squared, but after every other stall a barrier keeps them."""
    start, context = attempt.start, attempt.context
    # A second barrier would throw away what slow but feasible steps have gained.
    is_due = start.stalls == 1 or (start.stalls % 2 and not start.was_gaining)
    is_open = attempt.options.barrier and has_inequalities(context.problem)
    if is_due and is_open and not context.convergence.acceptable(start.sample):
        return BarrierForm(attempt)
    return SlackForm(attempt)
