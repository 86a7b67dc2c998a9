"""What a figure takes for granted: the textbook's conditions that a request leaves in place, or cannot lift."""

from app.engine.caveats import Caveat
from app.engine.lives.distributions import constant_rate
from app.engine.scheme.blocks import Chance, Study
from app.engine.scheme.device import Device
from app.engine.scheme.structure import structure_of
from app.engine.scheme.today import today_assumptions

_WORKING_WHEN_INSTALLED = Caveat(
    "working_when_installed",
    "Every device works when it is installed, repaired or renewed. Test it then; state left_disabled if a test can "
    "leave it disabled.",
)
_RANDOM_DEMANDS = Caveat(
    "random_demands", "Demands come at random, whatever the state of the devices and the timing of the tests."
)
_CONSTANT_RATE = Caveat(
    "constant_failure_rate", "Some devices fail at random, and do not age. If they wear out, state a Weibull life."
)
_PERFECT_TESTS = Caveat(
    "perfect_tests", "Some tests find every failure. If they can miss one, state their coverage or detection."
)
_INSTANT_REPAIR = Caveat(
    "instant_repair",
    "Some findings are repaired at once, or the plant is made safe meanwhile. If not, state repair_time.",
)
_INDEPENDENT_BLOCKS = Caveat(
    "independent_blocks",
    "Separate blocks fail independently. Name a block that serves twice with a ref. State a cause that blocks share as "
    "their vote's beta, or as a further device in series.",
)
_COMMON_CAUSE_CLEARED = Caveat(
    "one_test_clears_common_cause",
    "When the test of one copy or member finds a common failure, all of them are repaired. Most of the gain from "
    "staggering rests on this, so the procedure must call for checking the others after any finding.",
)
_STEADY_CHANCES = Caveat(
    "steady_chances",
    "A fixed chance is the same at every instant. If it is the mean of something that is tested at the same times as "
    "a block that it backs up, the two are worst together and the true PFD is higher: write it as a device.",
)


def assumptions(study: Study) -> list[Caveat]:
    events = [event.block for event in structure_of(study.scheme).events]
    every = [block for block in events if isinstance(block, Device)]
    holds = {
        _WORKING_WHEN_INSTALLED: True,
        _RANDOM_DEMANDS: True,
        _CONSTANT_RATE: any(constant_rate(device.life) for device in every),
        _PERFECT_TESTS: any(test.coverage == test.detection == 1 for device in every for test in device.tests),
        _INSTANT_REPAIR: any(device.tests and not device.repair_time for device in every),
        _INDEPENDENT_BLOCKS: len(events) > 1,
        _COMMON_CAUSE_CLEARED: any(device.tests and device.common_share for device in every),
        _STEADY_CHANCES: any(isinstance(block, Chance) for block in events),
    }
    return [assumption for assumption, applies in holds.items() if applies] + today_assumptions(study.scheme)
