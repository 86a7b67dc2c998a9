"""The life that test records point to."""

from itertools import islice

import numpy as np
from matplotlib.axes import Axes

from app.engine.scheme.time_units import TimeUnit
from app.reports.content import Plot, Report, Table, facts
from app.reports.pfd_plots import time_axis
from app.reports.svg import BLUE, RED, linear_scale, notice
from app.reports.words import (
    DOWN,
    INPUT_DIGITS,
    NONE,
    UP,
    counted,
    duration,
    fitted_life,
    found_duration,
    given,
    given_life,
    number,
    percent,
    rate,
    spoken,
)
from app.schemas.fits.reply import Fit, FitCurve
from app.schemas.fits.request import FitRequest, LifeRecord

_MAX_RECORDS = 200

_METHOD = (
    "Maximum likelihood. A failure found at a test counts as having happened at some time since the device was last "
    "seen working, a survivor as lasting at least to its age, and a late entry only from that age. The two-sided "
    "bounds are by likelihood ratio. The one-sided upper rate is χ²(confidence; 2 × failures + 2) / (2 × exposure)."
)
_ASSUMPTIONS = (
    "The devices are of one kind and in like service, and fail independently.",
    "The records hold survivors as well as failures, and whether a device was watched does not depend on its state.",
    "A test finds every failure, and each age counts from when the device was new or last renewed.",
    "The distribution has the form that was fitted. Past the oldest record, that is all that the fit rests on.",
)
_PARAMETERS = {
    "mtbf": "MTBF ({}s)",
    "rate": "Rate (per {})",
    "shape": "Shape",
    "scale": "Scale ({}s)",
    "median": "Median ({}s)",
    "sigma": "Sigma",
    "mean_life": "Mean life ({}s)",
}


def report(request: FitRequest, reply: Fit) -> Report:
    return Report(
        title="Life fit",
        answer=_answer(reply),
        results=[_fit_table(reply), _bounds_table(reply), _ranking_table(reply), _posterior_table(reply)],
        plots=[_over_data(reply)],
        inputs=[_question_table(request), _records_table(request.records, request.time_unit)],
        method=_METHOD + (" Of the four distributions, that of least AICc is taken." if reply.ranking else ""),
        assumptions=_ASSUMPTIONS,
    )


def _answer(reply: Fit) -> str:
    unit, confidence = reply.time_unit, _confidence(reply)
    seen = f"{counted(reply.failures, 'failure')} in {counted(reply.devices, 'life', 'lives')}"
    if reply.bounds is None:
        sentence = f"With {seen}, the records point to no one life"
        if upper := rate(reply.rate_upper, unit, UP):
            sentence += f", but with {confidence} confidence a constant failure rate is below {upper}"
        return f"{sentence}."
    name = {"exponential": "an exponential", "weibull": "a Weibull"}.get(reply.distribution)
    sentence = f"With {seen}, the records point to {name or 'a ' + reply.distribution} life"
    if reply.mean_life:
        sentence += f" with a mean of {spoken(reply.mean_life, unit)}"
    bounds = reply.bounds.mean_life
    if bounds.low and bounds.high:
        span = f"{spoken(bounds.low, unit, DOWN)} to {spoken(bounds.high, unit, UP)}"
        sentence += f" ({span}, with {confidence} confidence)"
    return f"{sentence}."


def _confidence(reply: Fit | FitRequest) -> str:
    return f"{given(100 * reply.confidence)}%"


def _fit_table(reply: Fit) -> Table:
    unit = reply.time_unit
    rows = [
        ("Life of greatest likelihood", fitted_life(reply.life, unit)),
        ("Cautious life, to plan with", fitted_life(reply.cautious_life, unit, DOWN)),
        (f"Upper failure rate, {_confidence(reply)} one-sided", rate(reply.rate_upper, unit, UP)),
        ("Lives", f"{reply.devices:,}"),
        ("Failures", f"{reply.failures:,}"),
        ("Exposure: time known to be working", found_duration(reply.exposure, unit, DOWN)),
        ("Log-likelihood", reply.log_likelihood and number(reply.log_likelihood, digits=7)),
    ]
    return facts("The fit", rows)


def _bounds_table(reply: Fit) -> Table:
    estimates = dict(reply.life or ()) | {"mean_life": reply.mean_life}
    if mtbf := estimates.get("mtbf"):
        estimates["rate"] = 1 / mtbf
    rows = [
        (
            _PARAMETERS[name].format(reply.time_unit),
            number(estimates.get(name)),
            number(bounds.low, DOWN),
            number(bounds.high, UP),
        )
        for name, bounds in reply.bounds or ()
        if bounds and not (mtbf and name == "mean_life")
    ]
    note = "A dash stands where the records set no bound." if any(NONE in row for row in rows) else ""
    return Table(f"{_confidence(reply)} two-sided bounds", rows, ("Figure", "Estimate", "Low", "High"), note)


def _ranking_table(reply: Fit) -> Table:
    rows = [
        (
            fitted_life(fit.life, reply.time_unit) or f"{fit.distribution.title()}: no fit",
            number(fit.log_likelihood, digits=6),
            number(fit.aicc, digits=6),
            NONE if fit.weight is None else percent(fit.weight),
        )
        for fit in reply.ranking or ()
    ]
    return Table("The distributions tried, best first", rows, ("Life", "Log-likelihood", "AICc", "Support"))


def _posterior_table(reply: Fit) -> Table:
    unit, posterior = reply.time_unit, reply.posterior
    if posterior is None:
        return Table("", ())
    rows = [
        ("Mean failure rate", rate(posterior.rate, unit)),
        (
            f"{_confidence(reply)} credible interval",
            f"{number(posterior.bounds.low, DOWN)} to {rate(posterior.bounds.high, unit, UP)}",
        ),
        (f"Upper failure rate, {_confidence(reply)} one-sided", rate(posterior.rate_upper, unit, UP)),
    ]
    return facts("The prior and the records together", rows)


def _question_table(request: FitRequest) -> Table:
    prior, distribution = request.prior, request.distribution
    rows = [
        ("Distribution", "The best of four" if distribution == "best" else distribution.title()),
        ("Known shape", request.shape and given(request.shape)),
        (
            "Prior",
            f"{given_life(prior, request.time_unit)}, weighing as {given(prior.shape)} failures" if prior else None,
        ),
        ("Confidence", _confidence(request)),
    ]
    return facts("The question", rows)


def _records_table(records: list[LifeRecord], unit: TimeUnit) -> Table:
    rows = [
        (
            str(place),
            duration(record.entered_at or 0, unit, digits=INPUT_DIGITS),
            duration(record.working_at, unit, digits=INPUT_DIGITS),
            "Survived" if record.failed_by is None else duration(record.failed_by, unit, digits=INPUT_DIGITS),
            f"{record.count:,}",
        )
        for place, record in enumerate(islice(records, _MAX_RECORDS), 1)
    ]
    note = f"These are the first {_MAX_RECORDS} of {len(records):,} records." if len(records) > _MAX_RECORDS else ""
    return Table("The records", rows, ("Record", "Watched from", "Last seen working", "Failed by", "Lives"), note)


def _over_data(reply: Fit) -> Plot:
    title, curve = "Chance of failure by each age", reply.curve
    if not curve or not curve.ages:
        return notice(title, "These records give no curve to draw.")

    def draw(axes: Axes) -> None:
        per_unit = time_axis(axes, "Age", curve.ages[-1], reply.time_unit)
        ages = np.array(curve.ages) * per_unit
        if curve.low and curve.high:
            low, high = np.array(curve.low, float), np.array(curve.high, float)
            axes.fill_between(ages, low, high, color=BLUE, alpha=0.18, lw=0, label=f"{_confidence(reply)} bounds")
        if fitted := curve.failure_probability:
            axes.plot(ages, fitted, color=BLUE, label=f"{reply.distribution.title()} fit")
        if curve.cautious:
            axes.plot(ages, curve.cautious, color=RED, ls="-.", label="Cautious life")
        _draw_records(axes, curve, per_unit)
        linear_scale(axes.yaxis, "Share failed")
        axes.set_ylim(0, min(axes.get_ylim()[1], 1.02))

    caption = (
        "The black line is the records alone, with no distribution assumed (Turnbull's estimate). "
        "A dotted rise happened somewhere between its two ends."
    )
    return Plot(title, caption, draw)


def _draw_records(axes: Axes, curve: FitCurve, per_unit: float) -> None:
    """Level stretches and the rises between them alternate along one path."""
    age, fitted = curve.observed_from, curve.failure_probability
    share = float(np.interp(age, curve.ages, fitted)) if age and fitted else 0.0
    path = [(age, share)]
    for step in curve.observed:
        path += [(step.after, share), (step.by, step.failure_probability)]
        share = step.failure_probability
    ages, shares = np.array([*path, (max(curve.observed_until, path[-1][0]), share)]).T
    axes.plot(ages * per_unit, shares, ":", color="black", lw=1)
    levels = np.column_stack([ages[::2], ages[1::2], np.full(len(ages) // 2, np.nan)]).ravel()
    marker = "o" if len(curve.observed) <= 40 else ""
    axes.plot(
        levels * per_unit, shares[::2].repeat(3), color="black", marker=marker, ms=3.5, clip_on=False, label="Records"
    )
