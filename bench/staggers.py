"""Time the search for the best phases, from a plain pair to a plant that uses up its budget.

Times are the processor's, for the engine alone. Run `python -m bench.staggers`.
"""

import time

from app.engine.lives.distributions import Exponential, Weibull
from app.engine.scheme.blocks import Block, Study, Vote
from app.engine.scheme.device import Device, Test
from app.engine.staggers.answer import find_stagger

YEARLY = (Test(1.0, renews=True),)
VALVE_TESTS = (Test(1 / 12, coverage=0.6), Test(1.0, coverage=0.95, duration=0.001), Test(5.0, renews=True))
SCHEMES: dict[str, Block] = {
    "1oo2, Weibull": Device(Weibull(3, 8), YEARLY, copies=2),
    "2oo3 with common cause": Device(Exponential(0.02), YEARLY, needed=2, copies=3, beta=0.05),
    "three unlike devices": Vote(1, tuple(Device(Weibull(shape, 10), YEARLY) for shape in (1, 2, 3))),
    "1oo2 with three tests": Device(Exponential(0.03), VALVE_TESTS, copies=2, beta=0.05),
    "400 2oo3 groups in series": Vote(400, tuple(Device(Exponential(1 / (50 + n)), YEARLY, 2, 3) for n in range(400))),
}


def main() -> None:
    for name, scheme in SCHEMES.items():
        started = time.process_time()
        found = find_stagger(Study(scheme))
        seconds = time.process_time() - started
        cut_short = any(caveat.code == "search_cut_short" for caveat in found.caveats)
        print(f"{name}: {seconds:.2f} s, gain {found.together.pfd_avg / found.best.pfd_avg:.3f}, {cut_short=}")


if __name__ == "__main__":
    main()
