"""The work that following renewals may take, and what each of its steps costs. All are in seconds of one core."""

from app.engine.numerics.budget import Budget

MAX_SOLVING_WORK = 1.2  # for one question

PER_RULE = 4e-7  # a Gauss rule applied to a kernel
PER_NODE = PER_RULE  # of a grid, in each cycle
PER_PRODUCT = 1.6e-7  # a pair of panels, in each cycle of a convolution
PER_STEP = 4.8e-6  # a panel, in each cycle of an equation
PER_ADVANCE = 4e-5  # a call to solve some more panels
PER_PANEL = 2e-4  # all that a panel of a grid will come to


def renewal_budget(questions: int = 1) -> Budget:
    return Budget(
        questions * MAX_SOLVING_WORK,
        "Following every renewal over this time takes too much work: it holds too many of them, or a life is "
        "too nearly fixed or too widely spread. Check the units, ask for a shorter time, or simulate.",
    )
