from pytest import raises

from app.engine.lives.distributions import Lognormal
from app.engine.numerics.budget import Budget
from app.engine.refusals import LimitExceeded
from app.engine.special.flaws.thinning import Thinning


def test_work_that_outgrows_its_estimate_is_refused_when_the_budget_ends():
    thinning = Thinning(Lognormal(5e-4, 0.5), Lognormal(4e-3, 0.5), critical_size=0.02, power=0.5, inspect_new=True)
    thinning.budget = Budget(1e-6)
    with raises(LimitExceeded):
        thinning.mean_tables([0.0], [10], sigma=0.0, fraction=1.0)
