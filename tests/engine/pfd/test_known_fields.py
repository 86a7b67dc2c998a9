"""No field of a scheme is ignored in silence, by the closed form or by the integration."""

from dataclasses import dataclass, fields, replace

import pytest
from pytest import approx

from app.engine.lives.distributions import Exponential, Weibull
from app.engine.pfd.assessment import assess
from app.engine.pfd.closed_form import SimpleScheme
from app.engine.refusals import HorizonRequired, NeedsSimulation
from app.engine.scheme.blocks import Demand, Study, Vote
from app.engine.scheme.device import Detected, Device, Test

TEST = Test(1.0)
DEVICE = Device(Exponential(0.05), (TEST,), copies=2, beta=0.1)
STUDY = Study(DEVICE, demand=Demand(0.1), hours_per_unit=8760.0)

OTHER_VALUES = {
    Study: {"scheme": replace(DEVICE, beta=0.3), "horizon": 2.5, "demand": None, "hours_per_unit": 24.0},
    Demand: {"rate": 0.2, "reveals_failures": True},
    Device: {
        "life": Weibull(2, 20),
        "tests": (TEST, Test(0.5, coverage=0.5)),
        "needed": 2,
        "copies": 3,
        "beta": 0.2,
        "stagger": (0, 0.5),
        "repair_time": 0.01,
        "detected": Detected(Exponential(0.1), 0.01),
        "renews_on_finding": True,
        "replace_at_age": 3.0,
        "id": "pumps",
        "age": 4.0,
        "bypassed_for": (0.1, 0.0),
    },
    Test: {
        "interval": 2.0,
        "phase": 0.5,
        "coverage": 0.9,
        "detection": 0.9,
        "duration": 0.01,
        "left_disabled": 0.01,
        "renews": True,
        "cost": 100.0,
        "last_done": (0.5, 0.5),
        "delay": 0.5,
    },
}
# In the long run of one perfect test of a constant rate, these truly change nothing that an assessment gives.
WITHOUT_EFFECT = {"phase", "renews", "cost"}
# No request states these. A deferral sets them, on a device that has a past.
OF_DEFERRALS = {"delay", "bypassed_for"}


def changed(kind, name):
    change = {name: OTHER_VALUES[kind][name]}
    if kind is Test:
        return replace(STUDY, scheme=replace(DEVICE, tests=(replace(TEST, **change),)))
    if kind is Device:
        return replace(STUDY, scheme=replace(DEVICE, **change))
    return replace(STUDY, **change) if kind is Study else replace(STUDY, demand=replace(STUDY.demand, **change))


def figures(study):
    found = assess(study)
    numbers = found.pfd_avg, found.pfd_max, found.pfh, found.finding_rate, found.mean_time_between_multiple_failures
    return [*(number or 0.0 for number in numbers), bool(found.importance[-1].id)]


@pytest.mark.parametrize(("kind", "name"), [(kind, field.name) for kind in OTHER_VALUES for field in fields(kind)])
def test_each_field_changes_an_answer_or_is_refused(kind, name):
    study = changed(kind, name)
    if name in OF_DEFERRALS:
        assert SimpleScheme.of(study) is None
        return
    try:
        found = figures(study)
    except (NeedsSimulation, HorizonRequired):
        assert SimpleScheme.of(study) is None
        return
    integrated = replace(study, scheme=Vote(1, (study.scheme,)))
    assert found == approx(figures(integrated), rel=1e-7)
    assert (found == approx(figures(STUDY), rel=1e-7)) == (name in WITHOUT_EFFECT)


def test_the_closed_form_steps_aside_for_a_field_that_it_has_never_seen():
    @dataclass(frozen=True)
    class Sheltered(Device):
        shelter: float = 0.5

    assert SimpleScheme.of(STUDY) is not None
    assert SimpleScheme.of(replace(STUDY, scheme=Sheltered(**vars(DEVICE)))) is None
