import math

import numpy as np
from pytest import approx

from app.engine.special.intensities.observed import Component, observed_intensities


def random_component(rng):
    """Whole numbers, so that events, times and the ends of records often meet."""
    until = float(rng.choice([rng.integers(1, 25), math.inf]))
    events = [*(each for each in rng.integers(1, 5, 8).cumsum().tolist() if each <= until), math.inf]
    return Component(list(zip(events[:-1:2], events[1::2], strict=True)), until)


def is_down(component, time):
    return any(failed < time <= repaired for failed, repaired in component.outages)


def test_the_figures_are_those_of_counting_one_component_at_a_time():
    rng = np.random.default_rng(1)
    components, times, step = [random_component(rng) for _ in range(80)], rng.permutation(np.arange(2.0, 16)), 2
    history, observed = observed_intensities(components, times, step)

    def seen(time):
        return [each for each in components if each.observed_until >= time]

    for index, time in enumerate(times):
        followed = seen(time + step)
        down = sum(is_down(each, time) for each in followed)
        failures, repairs = (
            sum(time <= outage[end] < time + step for each in followed for outage in each.outages) / step
            for end in (0, 1)
        )
        earlier = [outage[0] for each in components for outage in each.outages if outage[0] < time]
        assert observed[index] == len(seen(time))
        assert history.unavailability[index] == approx(np.mean([is_down(each, time) for each in seen(time)]))
        assert history.failure_intensity[index] == approx(failures / len(followed))
        assert history.repair_intensity[index] == approx(repairs / len(followed))
        assert history.conditional_failure_intensity[index] == approx(failures / (len(followed) - down))
        assert history.conditional_repair_intensity[index] == approx(repairs / down)
        assert history.expected_failures[index] == approx(sum(1 / len(seen(failed)) for failed in earlier))


def test_an_event_at_the_end_of_a_step_belongs_to_the_next_despite_rounding():
    history, _ = observed_intensities([Component([(0.3, 5)])], np.array([0.1, 0.3]), 0.2)
    assert history.failure_intensity == approx([0, 5])
