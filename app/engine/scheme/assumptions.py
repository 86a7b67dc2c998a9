"""What a figure takes for granted: the textbook's conditions that a request leaves in place, or cannot lift."""

from app.engine.caveats import Caveat
from app.engine.lives.distributions import constant_rate
from app.engine.scheme.blocks import Study, devices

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
    "Separate blocks fail independently. State a cause that they share as a further device in series.",
)


def assumptions(study: Study) -> list[Caveat]:
    every = [device for _, device in devices(study.scheme)]
    holds = {
        _WORKING_WHEN_INSTALLED: True,
        _RANDOM_DEMANDS: True,
        _CONSTANT_RATE: any(constant_rate(device.life) for device in every),
        _PERFECT_TESTS: any(test.coverage == test.detection == 1 for device in every for test in device.tests),
        _INSTANT_REPAIR: any(device.tests and not device.repair_time for device in every),
        _INDEPENDENT_BLOCKS: len(every) > 1,
    }
    return [assumption for assumption, applies in holds.items() if applies]
