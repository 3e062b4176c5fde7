"""The policy of a run whose output is passed on as it comes, and so must be one solver's."""

from __future__ import annotations

from aspeed_runner.execution.solving import Solving
from aspeed_runner.problems.answer import Outcome
from aspeed_runner.problems.interface import Relay


class Relaying(Solving):
    """The solvers race until one has something to say. It then has the rest of the run."""

    def review(self) -> float:
        loop = self.loop
        relays = {x: x.reader for x in self.claims.live if isinstance(x.reader, Relay)}
        wanting = (x for x, relay in relays.items() if relay.wants_the_floor)
        speaker = next((x for x in wanting if not x.process.was_asked), None)
        if speaker and not relays[speaker].has_the_floor:
            for other in relays.keys() - {speaker}:
                relays[other].is_silenced = True
                loop.end(other, Outcome.KILLED)
            loop.follow([])
            self.referee.forget_last_resort()
            if running := loop.running.get(speaker):
                running.run_to_the_deadline()
            else:
                loop.put_first(speaker)
            relays[speaker].take_the_floor(self.context.out)
        return super().review()
