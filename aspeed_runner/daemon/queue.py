"""Who gets the cores next."""

from collections import Counter, deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field


@dataclass(eq=False)
class Ticket:
    """`start` is called when `cpus` are the job's."""

    user: int
    width: int
    start: Callable[[], None]
    cpus: list[int] = field(default_factory=list)


class CoreQueue:
    """Each user's jobs go in order. Among users, the one who holds the fewest cores goes first, and
    then the one served longest ago. Nothing overtakes the job whose turn it is, so cores pile
    up for a wide job however many narrow ones would fit.
    """

    def __init__(self, cpus: Sequence[int]) -> None:
        self._order = {cpu: place for place, cpu in enumerate(cpus)}
        self._free = list(cpus)
        self._waiting: dict[int, deque[Ticket]] = {}
        self._held: Counter[int] = Counter()
        # A higher number for a user who was served more recently.
        self._served: Counter[int] = Counter()

    def waiting(self, user: int | None = None) -> int:
        if user is None:
            return sum(map(len, self._waiting.values()))
        return len(self._waiting.get(user, ()))

    def enter(self, ticket: Ticket) -> None:
        ticket.width = min(ticket.width, len(self._order))
        self._waiting.setdefault(ticket.user, deque()).append(ticket)
        self._dispatch()

    def leave(self, ticket: Ticket) -> None:
        """Give back its cores, or its place."""
        if ticket.cpus:
            self._free = sorted(self._free + ticket.cpus, key=self._order.__getitem__)
            self._held -= Counter({ticket.user: len(ticket.cpus)})
            ticket.cpus = []
        elif ticket in (line := self._waiting.get(ticket.user, deque())):
            line.remove(ticket)
            if not line:
                del self._waiting[ticket.user]
        self._dispatch()

    def _dispatch(self) -> None:
        while self._waiting:
            user = min(self._waiting, key=lambda each: (self._held[each], self._served[each]))
            line = self._waiting[user]
            if line[0].width > len(self._free):
                return
            ticket = line.popleft()
            if not line:
                del self._waiting[user]
            ticket.cpus, self._free = self._free[: ticket.width], self._free[ticket.width :]
            self._held[user] += ticket.width
            self._served[user] = max(self._served.values(), default=0) + 1
            ticket.start()
