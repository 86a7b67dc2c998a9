"""What a scheme that starts from today's state needs, warns of and takes for granted."""

from app.engine.caveats import Caveat
from app.engine.lives.distributions import constant_rate
from app.engine.refusals import HorizonRequired, OutOfDomain, Path
from app.engine.scheme.blocks import Block, Study, devices
from app.engine.scheme.calendar import calendars

# Past this many horizons, adding a time to an age loses the digits that the figures need.
_MAX_AGE_IN_HORIZONS = 1e9


def dated_field(scheme: Block) -> Path | None:
    """The first `age` or `last_done` that the scheme states; None if all its devices are new."""
    for path, device in devices(scheme):
        if device.age is not None:
            return (*path, "age")
        for index, test in enumerate(device.tests):
            if test.last_done:
                return (*path, "tests", index, "last_done")
    return None


def require_horizon(study: Study) -> None:
    """The long run forgets today's state, so it is no answer for a scheme that states one. Nor is too short a time."""
    if study.horizon is None and dated_field(study.scheme):
        raise HorizonRequired(
            "A scheme with an `age` or a `last_done` starts from today, and the long run would forget that. "
            "State a horizon, such as the time to the next turnaround or the rest of the plant's life.",
            ("horizon",),
        )
    if study.horizon:
        _refuse_vast_ages(study.scheme, study.horizon)


def _refuse_vast_ages(scheme: Block, horizon: float) -> None:
    """A life that ages would seem to stand still at such an age, and so never to fail."""
    for path, device in devices(scheme):
        if (device.age or 0.0) > _MAX_AGE_IN_HORIZONS * horizon and constant_rate(device.life) is None:
            raise OutOfDomain(
                "This age is over a billion times the time that is assessed. Check its unit.", (*path, "age")
            )


def overdue_tests(scheme: Block, root: Path = ("scheme",)) -> list[Path]:
    """The place of each test that is past its due date on some copy."""
    return [
        (*path, "tests", index)
        for path, device in devices(scheme, root)
        if device.has_past
        for index, of_copies in enumerate(zip(*calendars(device), strict=True))
        if any(calendar.is_overdue for calendar in of_copies)
    ]


def today_warnings(scheme: Block, root: Path = ("scheme",)) -> list[Caveat]:
    overdue = overdue_tests(scheme, root)
    rejuvenated = [
        path
        for path, device in devices(scheme, root)
        if device.age and device.detected and device.detected.renews_device
    ]
    found = (("test_overdue", _OVERDUE, overdue), ("past_renewals_assumed", _PAST_RENEWALS, rejuvenated))
    return [Caveat(code, detail.format(_places(paths))) for code, detail, paths in found if paths]


def _places(paths: list[Path]) -> str:
    others = f" (and {len(paths) - 1} more)" if len(paths) > 1 else ""
    return f"/{'/'.join(map(str, paths[0]))}{others}"


def today_assumptions(scheme: Block) -> list[Caveat]:
    dated = [device for _, device in devices(scheme) if device.has_past]
    holds = {
        _JUST_TESTED: any(test.last_done is None for device in dated for test in device.tests),
        _PAST_TESTS_PASSED: any(device.tests for device in dated),
    }
    return [assumption for assumption, applies in holds.items() if applies]


_OVERDUE = (
    "The test at {} is overdue. The figures take an overdue test as done now. If it will be later, ask /v1/deferrals."
)
_PAST_RENEWALS = (
    "Detected failures may have renewed the device at {} since its stated age began, so it is taken to be younger "
    "on average. If none has, leave out renews_device, which is the cautious side."
)
_JUST_TESTED = Caveat(
    "just_tested",
    "Some tests of a device with an age state no last_done. They are taken to have passed today, or, if they renew, "
    "when the device was last renewed. If not, state last_done.",
)
_PAST_TESTS_PASSED = Caveat(
    "past_tests_passed", "Every test until today was done at its interval, counting back from the last, and passed."
)
