"""The likelihood written from its definition with scipy.stats, and invented records to try it on."""

import numpy as np
from scipy import optimize, stats

from app.engine.estimation.records import Records

TWO_PARAMETERS = ["weibull", "gamma", "lognormal"]
_LAWS = {"weibull": stats.weibull_min, "gamma": stats.gamma, "lognormal": stats.lognorm}


def parameters(life):
    return (life.sigma, life.median) if life.distribution == "lognormal" else (life.shape, life.scale)


def log_likelihood(records, distribution, form, scale):
    """`form` is the shape, or the lognormal's sigma."""
    law, working = _LAWS[distribution], records.working_at
    at_entry, at_working, at_failed = law.sf([records.entered_at, working, records.failed_by], form, scale=scale)
    chance = at_working - at_failed
    chance[records.exact] = law.pdf(working[records.exact], form, scale=scale)
    with np.errstate(all="ignore"):
        return float(np.nan_to_num(records.count @ np.log(chance / at_entry), nan=-1e300, neginf=-1e300))


def highest(function, near, reach=1.5):
    """The greatest value of a function of a positive number, within a factor exp(reach) of `near`."""
    search = optimize.minimize_scalar(
        lambda x: -function(near * np.exp(x)), bounds=(-reach, reach), method="bounded", options={"xatol": 1e-7}
    )
    return -search.fun


def mixed_records(seed, size=60, late_entry=True):
    """Exact, censored and interval-censored lives of a Weibull of shape 1.7 and scale 10."""
    rng = np.random.default_rng(seed)
    entered = rng.uniform(0, 5, size) * rng.integers(2, size=size) * late_entry
    life = 10 * ((entered / 10) ** 1.7 + rng.exponential(size=size)) ** (1 / 1.7)
    passed = entered + 2 * np.floor((life - entered) / 2)
    exact, survives = rng.random(size) < 0.3, life > entered + 10
    working = np.where(survives, entered + 10, np.where(exact, life, passed))
    failed = np.where(survives, np.inf, np.where(exact, life, passed + 2))
    return Records.of(working, failed, entered, rng.integers(1, 3, size))
