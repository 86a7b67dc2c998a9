"""Which test a deferral or a bypass is charged to, and what the scheme must state for that."""

from dataclasses import dataclass, replace

from app.engine.refusals import OutOfDomain, Path
from app.engine.scheme.blocks import Block, Study, blocks, devices, map_devices
from app.engine.scheme.device import SAME_INTERVAL, Device, Test
from app.engine.scheme.today import overdue_tests


@dataclass(frozen=True)
class NamedTest:
    """Test number `index` of the `device` at `path` in the `study`. Times count from today."""

    study: Study
    path: Path
    device: Device
    index: int

    @classmethod
    def find(cls, study: Study, label: str, index: int | None) -> "NamedTest":
        """The test of the device with this id: by default the first of those with the highest coverage."""
        path, device = _device_named(study.scheme, label)
        if not device.tests:
            raise OutOfDomain(
                "This device has no test, so there is no interval to charge the change to. State its tests.",
                ("device",),
            )
        if index is None:
            coverages = [test.coverage for test in device.tests]
            index = coverages.index(max(coverages))
        elif index >= len(device.tests):
            raise OutOfDomain(f"The tests count from 0, and this device's last is {len(device.tests) - 1}.", ("test",))
        _refuse_undated(study.scheme)
        return cls(study, path, device, index)

    @property
    def test(self) -> Test:
        return self.device.tests[self.index]

    @property
    def test_path(self) -> Path:
        return (*self.path, "tests", self.index)

    @property
    def last(self) -> float:
        """The start of its present interval."""
        return _last_doing(self.test)

    @property
    def due(self) -> float:
        """The end of its present interval, which is negative if it is overdue."""
        due = self.last + self.test.interval
        return due if abs(due) > SAME_INTERVAL * self.test.interval else 0.0

    def planned_window(self) -> tuple[float, float]:
        """The present interval of the scheme's rarest test, moved on to the latest time at which a copy was new.

        Of equally rare tests it takes this one, then one of this device, then the first.
        """
        every = [device for _, device in devices(self.study.scheme)]
        tests = [self.test, *self.device.tests, *(test for device in every for test in device.tests)]
        longest = max(test.interval for test in tests)
        rarest = next(test for test in tests if test.interval >= longest * (1 - SAME_INTERVAL))
        start = max(_last_doing(rarest), -min(age for device in every for age in device.ages))
        return start, start + rarest.interval

    def refuse_overdue(self, *, but_this: bool) -> None:
        for path in overdue_tests(self.study.scheme):
            if not (but_this and path == self.test_path):
                raise OutOfDomain(
                    "This test is overdue, so the plan that the change would be added to does not hold. "
                    "Do the test first, or ask /v1/deferrals about it.",
                    (*path, "last_done"),
                )

    def delayed(self, delay: float) -> Block:
        """The scheme with this test done so long after its due date."""
        tests = list(self.device.tests)
        tests[self.index] = replace(self.test, delay=delay)
        return self._with(replace(self.device, tests=tuple(tests)))

    def bypassed(self, copies: int, duration: float) -> Block:
        """The scheme with the device's first copies out of service from today."""
        return self._with(replace(self.device, bypassed_for=(duration,) * copies))

    def _with(self, changed: Device) -> Block:
        return map_devices(self.study.scheme, lambda device: changed if device is self.device else device)


def _last_doing(test: Test) -> float:
    """On the copies longest untested."""
    assert test.last_done
    return -max(test.last_done)


def _device_named(scheme: Block, label: str) -> tuple[Path, Device]:
    found = [(path, block) for path, block in blocks(scheme) if block.id == label]
    if not found:
        raise OutOfDomain("No device has this id. Ids match exactly, in case and spaces too.", ("device",))
    if len(found) > 1:
        raise OutOfDomain(
            f"{len(found)} blocks have this id. Give each an id of its own; or, if they are one and the same, write "
            "it once, and elsewhere as a ref.",
            ("device",),
        )
    path, block = found[0]
    if not isinstance(block, Device):
        raise OutOfDomain("This id is that of a vote or a fixed chance. Name a device, which has tests.", ("device",))
    return path, block


def _refuse_undated(scheme: Block) -> None:
    """To take a device as new, or as just tested, would flatter the answer."""
    for path, device in devices(scheme):
        for index, test in enumerate(device.tests):
            if test.last_done is None:
                raise OutOfDomain(
                    "The answer starts from today's state, so every test must say how long ago it was last done.",
                    (*path, "tests", index, "last_done"),
                )
        if not device.has_past:
            raise OutOfDomain(
                "The answer starts from today's state, so a device with no tests must state its age.", (*path, "age")
            )
