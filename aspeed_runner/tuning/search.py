"""The rounds of a tuning.

The portfolio starts as the defaults, under different seeds if it has more places than there are
solvers. Each round is for one place, in turn, and looks for the setting that adds most to the other
members. So the first rounds build a portfolio as Hydra does, and later ones mend what an early
choice could not know.
"""

import math
from collections.abc import Callable, Sequence
from random import Random
from time import monotonic

import numpy as np

from aspeed_runner.base.errors import AspeedError
from aspeed_runner.tuning.proposals import propose
from aspeed_runner.tuning.race import Challenge
from aspeed_runner.tuning.runs import TuningRuns
from aspeed_runner.tuning.space import Setting, Space
from aspeed_runner.tuning.split import GROUP_SIZE, groups_of
from aspeed_runner.tuning.state import State

LEAST_INSTANCES = 2 * GROUP_SIZE
# The least number of new settings in a round, and the number of earlier ones that are retried.
_NEW, _EARLIER = 10, 2


class Search:
    """The search over rounds. It calls `save` to store the state, and `say` to tell the user."""

    def __init__(
        self,
        state: State,
        space: Space,
        measured: TuningRuns,
        places: int,
        seed: int,
        save: Callable[[], None],
        say: Callable[[str], None],
    ) -> None:
        self._state, self._space, self._measured = state, space, measured
        self._places, self._seed, self._save, self._say = places, seed, save, say
        self.defaults = space.defaults(at_least=places)
        state.settings |= {each.name: each for each in self.defaults}
        for instances in (state.training, state.held_back):
            instances[:] = [each for each in instances if each in measured.paths]

    def measure_defaults(self, until: float) -> None:
        """Run the defaults on as many instances as there is time for.

        The tuning uses only those.
        """
        state, measured = self._state, self._measured
        waiting = groups_of(measured.paths.keys() - {*state.training, *state.held_back}, self._seed)

        def taken() -> int:
            return len(state.training) + len(state.held_back)

        while waiting and (monotonic() < until or taken() < LEAST_INSTANCES):
            size = max(2, measured.executor.at_once, taken() // 12)
            batch, waiting = waiting[:size], waiting[size:]
            training = [instance for group in batch for instance in group.training]
            measured.run(self.defaults, training)
            for instance in training:
                if all(measured.has_run(each.name, instance) for each in self.defaults):
                    state.training.append(instance)
            # The held-back instances are run later, together with the winners, since a machine's
            # speed drifts.
            state.held_back += [instance for group in batch for instance in group.held_back]
            self._save()
        if taken() < LEAST_INSTANCES or not state.training:
            count = taken() if state.training else 0
            cause = f"tuning needs {LEAST_INSTANCES} instances that can be run, not {count}"
            raise AspeedError(f"{cause}; give more")
        if waiting:
            self._say(f"the budget allows only {taken()} of the {len(measured.paths)} instances")

    def improve(self) -> None:
        """Run rounds until the time is over, or nothing is left to try."""
        idle_rounds = 0
        while idle_rounds < self._places:
            self._measured.run(self.members(), self._state.training)
            idle_rounds = 0 if self._round() else idle_rounds + 1
            self._state.rounds += 1
            self._save()

    def members(self) -> list[Setting]:
        self._sound([])
        return [self._state.settings[name] for name in self._state.members]

    def best_defaults(self) -> list[str]:
        """Return the defaults that are best together, as many as there are places."""
        return self._filled([])

    def _round(self) -> bool:
        """Run one round, and return whether there was anything to try."""
        state = self._state
        members = [each.name for each in self.members()]
        place = min(self._places - 1 - state.rounds % self._places, len(members))
        incumbent = members[place] if place < len(members) else None
        others = [name for name in members if name != incumbent]
        race = Challenge(self._measured, state.training, others, incumbent)
        raced = state.raced.setdefault(" ".join(sorted(others)), [])
        if not state.challengers:
            state.challengers = self._challengers(race, but={*members, *raced})
            self._save()
        challengers = [state.settings[name] for name in state.challengers]
        winner = race.winner(
            challengers, np.random.default_rng([self._seed, state.rounds]), self._sound
        )
        raced += state.challengers
        state.challengers = []
        if winner and state.members == members:
            state.members[place : place + 1] = [winner.name]
            before, after = race.par2(incumbent), race.par2(winner.name)
            self._say(f"PAR2 in training falls from {before:.3g} s to {after:.3g} s with {winner}")
        return bool(challengers)

    def _challengers(self, race: Challenge, but: set[str]) -> list[str]:
        state = self._state
        solvers = list(self._space.parameters)
        each_gets = math.ceil(max(_NEW, self._measured.executor.at_once / 2) / len(solvers))
        random = Random(f"{self._seed} {state.rounds}")
        new = {
            setting.name: setting
            for solver in solvers
            for setting in propose(self._space, solver, state.settings, each_gets, random)
        }
        retried = state.settings.keys() - but - state.dropped.keys()
        earlier = sorted(retried, key=lambda name: (race.estimate(name), name))
        state.settings |= new
        return [*new, *earlier[: _EARLIER if new else _NEW]]

    def _sound(self, settings: Sequence[Setting]) -> list[Setting]:
        """Drop all faulty settings, members included, and return the `settings` that remain."""
        state = self._state
        for name, reason in self._measured.faults(state.settings).items():
            if name not in state.dropped:
                state.dropped[name] = reason
                self._say(f"dropped {state.settings[name]}: {reason}")
        sound = [name for name in state.members if name not in state.dropped]
        state.members = self._filled(sound[: self._places])
        return [each for each in settings if each.name not in state.dropped]

    def _filled(self, members: list[str]) -> list[str]:
        """Return the members, with each free place given to the default that adds most."""
        free = [each.name for each in self.defaults if each.name not in members]
        while free and len(members) < self._places:
            race = Challenge(self._measured, self._state.training, members, None)
            members = [*members, min(free, key=race.par2)]
            free.remove(members[-1])
        return members
