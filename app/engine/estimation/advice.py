"""What a reader must know before relying on a fit."""

from collections.abc import Iterator

from app.engine.caveats import Caveat
from app.engine.estimation.count_bounds import rate_lower
from app.engine.estimation.point import PointFit
from app.engine.estimation.posterior import Prior
from app.engine.estimation.ranking import Candidate
from app.engine.estimation.records import Records
from app.engine.estimation.region import Bounds

_FEW_FAILURES = 10
_FAR_PAST = 2.0  # times the oldest age seen
_CONTRADICTION = 0.95
# A distribution whose AICc is within this of the best is not ruled out.
# The usual 2 is too little, since three distributions each have a chance to beat the exponential by luck.
_CLOSE_AICC = 4.0

_FEWER_PARAMETERS = "Fit an exponential, or a Weibull with a fixed shape, and plan with its cautious_life."


def about_fit(records: Records, fit: PointFit, bounds: dict[str, Bounds] | None) -> Iterator[Caveat]:
    remedy = "Plan with cautious_life." if fit.parameters == 1 else _FEWER_PARAMETERS
    if not records.exposed.any():
        remedy = "Add the devices that passed their tests."
    if fit.status == "no_failures":
        yield Caveat("no_failures", f"No device failed, so no life is the likeliest. {remedy}")
    elif fit.life is None:
        yield Caveat("not_identifiable", f"{fit.cause} {remedy}")
    else:
        if records.failures < _FEW_FAILURES:
            detail = f"With fewer than {_FEW_FAILURES} failures, likelihood-ratio bounds can be too narrow. {remedy}"
            yield Caveat("few_failures", detail)
        if unbounded := [name for name, each in (bounds or {}).items() if None in (each.low, each.high)]:
            yield Caveat("open_bounds", f"The records leave a side of {', '.join(unbounded)} unbounded. {remedy}")
        oldest, youngest = float(records.last_seen.max()), float(records.entered_at.min())
        if fit.life.cdf(_FAR_PAST * oldest) < 0.5:
            yield Caveat(
                "extrapolation",
                f"No device was seen past the age {oldest:.4g}, by which the fit has "
                f"{100 * float(fit.life.cdf(oldest)):.3g}% failed. Its mean life, and all that it says of later ages, "
                "rest on the choice of distribution and not on the records.",
            )
        elif fit.distribution != "exponential" and fit.life.cdf(youngest) > 0.5:
            yield Caveat(
                "extrapolation",
                f"No device was watched before the age {youngest:.4g}, by which the fit has over half failed. All that "
                "it says of earlier ages rests on the choice of distribution and not on the records.",
            )


def about_ranking(ranking: list[Candidate]) -> Iterator[Caveat]:
    left_out = [each.fit.distribution for each in ranking[1:] if each.aicc is None]
    if left_out and ranking[0].fit.status == "ok":
        yield Caveat(
            "incomplete_ranking",
            f"The records are too few or too alike to rank {', '.join(left_out)}, so they do not show that "
            f"{ranking[0].fit.distribution} is the better.",
        )
    best, constant = ranking[0], next(each for each in ranking if each.fit.distribution == "exponential")
    if best is constant or best.aicc is None or constant.aicc is None:
        return
    if constant.aicc - best.aicc < _CLOSE_AICC:
        yield Caveat(
            "constant_rate_fits",
            f"A constant rate explains these records about as well as the {best.fit.distribution}: its AICc is only "
            f"{constant.aicc - best.aicc:.2g} higher. The two can give very different test intervals. Fit an "
            "exponential too, and use whichever of its cautious_life and this life gives the shorter interval.",
        )


def about_prior(records: Records, prior: Prior) -> Iterator[Caveat]:
    """Judged with the most exposure that the records allow, which favours the prior."""
    longest = float(records.count @ (records.last_seen - records.entered_at))
    if longest > 0 and (least := rate_lower(records.failures, longest, _CONTRADICTION)) > prior.rate:
        yield Caveat(
            "prior_contradicted",
            f"The records alone put the rate above {least:.3g} with {_CONTRADICTION:.0%} confidence, and the prior's "
            f"{prior.rate:.3g} pulls the posterior to the unsafe side. Plan with rate_upper, or lower its shape.",
        )
