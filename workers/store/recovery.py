"""Finding tasks that were dropped. Workers take turns at this, so no one process is needed."""

import logging
from contextlib import suppress
from typing import Any

from workers.store import layout
from workers.store.layout import NewerFormatError, Ticket
from workers.store.ledger import MOST_STRIKES, Ledger
from workers.store.queues import LANES
from workers.store.transitions import seconds

log = logging.getLogger(__name__)

_AT_ONCE = 200
# A full Redis runs a script whose first write frees memory, which is all that the DEL is for.
_TAKE_TURN = """
if redis.call('EXISTS', KEYS[1]) == 1 then return false end
redis.call('DEL', KEYS[1])
return redis.call('SET', KEYS[1], 1, 'PX', 900)
"""
_DIED = (
    f"a worker process died {MOST_STRIKES} times on the same task; "
    "it may be running out of memory, or crashing in a solver: see the workers' logs"
)


def recover(ledger: Ledger) -> None:
    redis = ledger.redis
    if not redis.eval(_TAKE_TURN, 1, layout.RECOVERY_LOCK):
        return
    now = seconds(redis.time())
    for ticket in _due(ledger, layout.LEASES, now):
        with suppress(NewerFormatError):
            ledger.give_back(Ticket.parse(ticket), strikes=1, cause=_DIED)
    _lease_popped(ledger, now)
    pipe = layout.one_trip(redis)
    # The expired jobs themselves are gone already: their keys had a time to live.
    for expired in _due(ledger, layout.EXPIRY, now, most=25 * _AT_ONCE):
        pipe.zrem(*expired.split()).zrem(layout.EXPIRY, expired)
    pipe.execute()


def _lease_popped(ledger: Ledger, now: float) -> None:
    """A worker that dies soon after RQ's pop leaves a waiting task that is in no queue.

    Queues are served in order, so such tasks are among the oldest. Each is leased on behalf of
    whoever popped it: a living worker renews that lease, and a dead one's runs out.
    """
    for lane in LANES:
        oldest = _due(ledger, layout.waiting(lane), now - 1)
        places = layout.one_trip(ledger.redis)
        for ticket in oldest:
            places.lpos(ledger.queues[lane].key, ticket)
        for ticket, place in zip(oldest, places.execute(), strict=True):
            if place is None:
                ledger.lease(Ticket.parse(ticket))


def _due(ledger: Ledger, key: str, moment: float, most: int = _AT_ONCE) -> list[str]:
    members: Any = ledger.redis.zrangebyscore(key, "-inf", moment, 0, most)
    return [member.decode() for member in members]
