"""The paper's Monte Carlo experiment: saw-tooth controls beside stable ones that have the same mean chance.

Periods are independent, so a control's failures in all the periods at one place in the cycle are one binomial draw.
That has just the distribution of a draw for each period, at a small part of the work.
"""

import math
from dataclasses import dataclass

import numpy as np

from app.engine.numerics.arrays import Floats, Integers
from app.engine.refusals import LimitExceeded
from app.engine.special.per_period.anova import Tally
from app.engine.special.per_period.model import Arrangement, Sawtooth, incident_chance

# The most, and the share of one chunk, of trials × places in the cycle.
MAX_DRAWS = 200_000_000
_CHUNK_DRAWS = 150_000
# Drawing the stable controls and adding up costs a trial as much as this many more places.
_OVERHEAD = 2
# The paper runs this many trials divided by a control's mean chance of failing.
_RULE_OF_THUMB = 100
MAX_DEFAULT_TRIALS = 100_000


@dataclass(frozen=True)
class Group:
    """One case of the experiment: each control's chance of failing in the `visits` periods at each place."""

    arrangement: Arrangement
    name: str
    visits: Integers
    first: Floats
    second: Floats

    @property
    def exact_mean(self) -> float:
        chances = incident_chance(self.arrangement, self.first, self.second)
        return min(float(self.visits @ chances / self.visits.sum()), 1.0)

    def run(self, trials: int, random: np.random.Generator) -> Tally:
        """The second control is drawn only for the periods in which it decides the outcome."""
        incidents = failed = random.binomial(self.visits, self.first, (trials, len(self.visits)))
        if self.arrangement == "series":
            incidents = failed + random.binomial(self.visits - failed, self.second)
        elif self.arrangement == "parallel":
            incidents = random.binomial(failed, self.second)
        counts = incidents.sum(axis=1).tolist()
        return Tally(trials, sum(counts), sum(count * count for count in counts))


@dataclass(frozen=True)
class Experiment:
    """`trials` runs of the model's periods for each group. `phase` is that of the staggered groups."""

    model: Sawtooth
    arrangements: tuple[Arrangement, ...]
    phase: float
    trials: int
    seed: int

    def groups(self) -> list[Group]:
        model = self.model
        first, shifted = model.probabilities(), model.probabilities(self.phase)
        stable = np.array([model.periods]), np.array([model.mean(first)]), np.array([model.mean(shifted)])
        seen = slice(model.periods)
        groups = []
        for arrangement in self.arrangements:
            cases = {"variable": first} if arrangement == "single" else {"simultaneous": first, "staggered": shifted}
            groups += [
                Group(arrangement, name, model.visits[seen], first[seen], second[seen])
                for name, second in cases.items()
            ]
            groups.append(Group(arrangement, "stable", *stable))
        return groups

    def chunks(self) -> int:
        """How many parts the work has. It refuses an experiment that is too large or outside the model."""
        self.groups()
        if self.trials > (most := _most_trials(self.model)):
            raise LimitExceeded(
                f"With this replacement_period an experiment has at most {most:,} trials. "
                "Ask for fewer, or take the exact means from /v1/sawtooth.",
                ("trials",),
            )
        return math.ceil(self.trials / self._chunk_trials)

    def run_chunk(self, index: int) -> list[Tally]:
        """A tally for each group. The groups share no draws, as the analysis of variance requires."""
        random = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(index,)))
        trials = min(self._chunk_trials, self.trials - index * self._chunk_trials)
        return [group.run(trials, random) for group in self.groups()]

    @property
    def _chunk_trials(self) -> int:
        return max(1, _CHUNK_DRAWS // _draws_per_trial(self.model))


def default_trials(model: Sawtooth) -> int:
    """The paper's rule, within the limits."""
    most = min(MAX_DEFAULT_TRIALS, _most_trials(model))
    return round(_RULE_OF_THUMB / max(model.mean(model.probabilities()), _RULE_OF_THUMB / most))


def _draws_per_trial(model: Sawtooth) -> int:
    return min(model.replacement_period, model.periods) + _OVERHEAD


def _most_trials(model: Sawtooth) -> int:
    return MAX_DRAWS // _draws_per_trial(model)
