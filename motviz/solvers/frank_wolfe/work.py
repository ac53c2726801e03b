"""What a projection takes, from sizes alone."""

from motviz.core import Problem
from motviz.core.work import Work

CORRECTIVE_STEPS = 8  # by then it has usually closed its gap or filled its support
CORRECTIVE_SECONDS = 1e-6  # of a step, for each tuple that it holds
SEARCH_EXPONENT = 0.3  # MIN slows by this power of the tuples for each one that is held
TEXTBOOK_SECONDS = 5e-6  # of a step's linear program, for each tuple up to MAX_TIMED_TUPLES
MAX_TIMED_TUPLES = 50_000  # past this, the program's limit on iterations bounds its time


def estimate_projection(
    problem: Problem, *, max_iter: int, max_support: int, textbook: bool = False
) -> Work:
    """Roughly what `project` takes with these limits, for a tensor of the sizes of `problem`."""
    tuples = min(problem.variables, 10**100)  # within a float
    held = min(tuples, max_support)
    size = 8 * (5 * held * (problem.k + 2) + sum(problem.sizes) ** 2)
    if textbook:
        return Work(max_iter * TEXTBOOK_SECONDS * min(tuples, MAX_TIMED_TUPLES), size)
    step = CORRECTIVE_SECONDS * held * (tuples / held) ** SEARCH_EXPONENT
    return Work(min(max_iter, CORRECTIVE_STEPS) * step, size)
