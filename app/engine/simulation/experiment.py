"""A simulation cut into chunks whose sizes follow from the request alone."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass

from app.engine.refusals import LimitExceeded, Path, Refusal
from app.engine.scheme.blocks import Ref, Study, blocks
from app.engine.simulation.batches import BatchEffort, batch_effort
from app.engine.simulation.effort import effort_of
from app.engine.simulation.wiring import Wiring, wiring_of

# Work is in estimated seconds of one core.
MAX_JOB_SECONDS = 7200
DEFAULT_CAP_SECONDS = 60
MAX_BATCH_SECONDS = 3
CHUNK_SECONDS = 0.4

# The standard error of a run to a relative error comes from the spread of its batches, so it needs this many.
MIN_BATCHES = 40
MAX_CHUNK_BATCHES = 2048

_FIRST_CHUNK_SECONDS = 0.02
_PLAIN_SHARE = 0.15  # of the work of a run to a relative error; it feeds the histograms and the counts
_LARGEST_BATCH = 2**15
_BATCH_SECONDS = 0.1
# A fault tree is left to plain histories if its fewest batches, with as much again to set them up, would pass the cap.
_TREE_BATCH_SECONDS = DEFAULT_CAP_SECONDS / MIN_BATCHES / 2


@dataclass(frozen=True)
class Experiment:
    """`draws` independent draws of each study: histories, or if it `has_batches`, batches of histories.

    Chunk i holds `first_chunk` × 2ⁱ draws, or `full_chunk` if that is less. A batch has `batch_size` histories in
    each stratum, and `plain_per_batch` plain histories are run beside it.
    """

    studies: tuple[Study, ...]
    seed: int
    draws: int
    first_chunk: int
    full_chunk: int
    relative_error: float | None = None
    batch_size: int = 1
    plain_per_batch: int = 1
    is_plain: bool = False  # the `relative_error` is sought with plain histories

    @property
    def has_batches(self) -> bool:
        return self.relative_error is not None and not self.is_plain

    @property
    def chunks(self) -> int:
        growing = self._growing_chunks
        for index in range(growing + 1):
            if self._draws_before(index) >= self.draws:
                return index
        return growing - (self._draws_before(growing) - self.draws) // self.full_chunk

    def draws_in(self, chunk: int) -> int:
        return min(self._draws_before(chunk + 1), self.draws) - self._draws_before(chunk)

    @property
    def _growing_chunks(self) -> int:
        return math.ceil(math.log2(self.full_chunk / self.first_chunk))

    def _draws_before(self, chunk: int) -> int:
        growing = min(chunk, self._growing_chunks)
        return self.first_chunk * ((1 << growing) - 1) + self.full_chunk * (chunk - growing)


def plan_trials(studies: Sequence[Study], trials: int, seed: int) -> Experiment:
    """Plain histories, this many of each study."""
    _, seconds = _wired(studies)
    _check_job(trials, seconds, ("trials",))
    chunk = max(1, int(CHUNK_SECONDS / seconds))
    return Experiment(tuple(studies), seed, trials, chunk, chunk)


def plan_relative_error(
    studies: Sequence[Study], relative_error: float, seed: int, max_trials: int | None = None
) -> Experiment:
    """Batches until each study's PFD is known well enough, or the cap is reached.

    Plain histories take their place where a scheme's sharing or past is more than recombination can follow.
    """
    wirings, history = _wired(studies)
    efforts = [effort for effort in map(batch_effort, wirings) if effort]
    if len(efforts) == len(studies):
        size = _batch_size(efforts, max_trials)
        sampling = sum(effort.seconds(size) for effort in efforts)
        plain = max(1, int(_PLAIN_SHARE * sampling / history))
        seconds, overhead = sampling + plain * history, sum(effort.chunk_seconds for effort in efforts)
        has_refs = any(isinstance(block, Ref) for study in studies for _, block in blocks(study.scheme))
        if seconds <= (_TREE_BATCH_SECONDS if has_refs else MAX_BATCH_SECONDS):
            full = min(max(1, int(max(CHUNK_SECONDS, overhead) / seconds)), MAX_CHUNK_BATCHES)
            draws = _cap(max_trials, seconds, size)
            return Experiment(tuple(studies), seed, draws, _first(seconds, full), full, relative_error, size, plain)
        if not has_refs:
            raise LimitExceeded(
                "The scheme has too many copies, failures or test durations for the rare-event method. "
                "Give trials instead, or shorten the horizon.",
                ("relative_error",),
            )
    draws, full = _cap(max_trials, history, 1), max(1, int(CHUNK_SECONDS / history))
    return Experiment(tuple(studies), seed, draws, _first(history, full), full, relative_error, is_plain=True)


@contextmanager
def refusing_scheme(index: int) -> Iterator[None]:
    """Points a refusal of a comparison's scheme at it."""
    try:
        yield
    except Refusal as refusal:
        if refusal.path[:1] == ("scheme",):
            refusal.path = ("schemes", index, *refusal.path[1:])
        raise


def _wired(studies: Sequence[Study]) -> tuple[list[Wiring], float]:
    """With the seconds that one plain history of them all takes."""
    wirings, seconds = [], 0.0
    for index, study in enumerate(studies):
        with refusing_scheme(index) if len(studies) > 1 else nullcontext():
            wirings.append(wiring_of(study))
            seconds += effort_of(wirings[-1], shared_by=len(studies)).history_seconds
    return wirings, seconds


def _cap(max_trials: int | None, seconds_each: float, size: int) -> int:
    """The most draws, each of `size` trials."""
    if max_trials is None:
        return max(MIN_BATCHES, int(DEFAULT_CAP_SECONDS / seconds_each))
    _check_job(max_trials, seconds_each / size, ("max_trials",))
    return max_trials // size


def _first(seconds_each: float, full_chunk: int) -> int:
    return min(max(MIN_BATCHES, int(_FIRST_CHUNK_SECONDS / seconds_each)), full_chunk)


def _batch_size(efforts: list[BatchEffort], max_trials: int | None) -> int:
    """A power of 2, as the lattice needs: as large as the studies want, while there is time for enough batches."""
    size = min(1 << math.ceil(math.log2(max(effort.wanted_size for effort in efforts))), _LARGEST_BATCH)
    while size > 1 and (
        (max_trials is not None and size * MIN_BATCHES > max_trials)
        or sum(effort.sample_seconds * size - effort.fixed_seconds for effort in efforts) > _BATCH_SECONDS
    ):
        size //= 2
    return size


def _check_job(trials: int, seconds_each: float, path: Path) -> None:
    if trials > (most := int(MAX_JOB_SECONDS / seconds_each)):
        digits = 10 ** max(0, len(str(most)) - 2)
        raise LimitExceeded(
            f"That is more work than one job may take. Ask for at most {most // digits * digits:,} of this scheme, "
            "or shorten the horizon.",
            path,
        )
