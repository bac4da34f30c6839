"""Finding tasks that were dropped. Workers take turns at this, so no one process is needed."""

import logging
from contextlib import suppress
from typing import Any

from workers.store import layout
from workers.store.atomic import Writes
from workers.store.layout import NewerFormatError, Ticket
from workers.store.ledger import MOST_STRIKES, Ledger
from workers.store.queues import LANES
from workers.store.transitions import seconds

log = logging.getLogger(__name__)

_AT_ONCE = 200
# As text, which is how `Writes` will see it.
_SCORE = "return redis.call('ZSCORE', KEYS[1], ARGV[1])"
_DIED = (
    f"a worker process died {MOST_STRIKES} times on the same task; "
    "it may be running out of memory, or crashing in a solver: see the workers' logs"
)


def recover(ledger: Ledger) -> None:
    redis = ledger.redis
    if not redis.set(layout.RECOVERY_LOCK, 1, nx=True, px=900):
        return
    now = seconds(redis.time())
    for ticket in _due(ledger, layout.LEASES, now):
        with suppress(NewerFormatError):
            ledger.give_back(Ticket.parse(ticket), strikes=1, cause=_DIED)
    _requeue_popped(ledger, now)
    pipe = layout.one_trip(redis)
    # The expired jobs themselves are gone already: their keys had a time to live.
    for expired in _due(ledger, layout.EXPIRY, now, most=25 * _AT_ONCE):
        pipe.zrem(*expired.split()).zrem(layout.EXPIRY, expired)
    pipe.execute()


def _requeue_popped(ledger: Ledger, now: float) -> None:
    """A worker that dies between RQ's pop and our lease leaves a waiting task in no queue.

    Queues are served in order, so such tasks are among the oldest. Mistaking one that is being
    leased right now does no harm, since only one worker gets a lease.
    """
    for lane in LANES:
        waiting = layout.waiting(lane)
        oldest = _due(ledger, waiting, now - ledger.lease_seconds)
        places = layout.one_trip(ledger.redis)
        for ticket in oldest:
            places.lpos(ledger.queues[lane].key, ticket)
        for ticket, place in zip(oldest, places.execute(), strict=True):
            if place is None and (since := ledger.redis.eval(_SCORE, 1, waiting, ticket)):
                log.warning("job %s: a task left the queue unleased", Ticket.parse(ticket).job_id)
                writes = Writes(ledger.redis)
                ledger.queues.put(writes.pipe, Ticket.parse(ticket), now, first=True)
                writes.apply(("ZSCORE", waiting, ticket), since)


def _due(ledger: Ledger, key: str, moment: float, most: int = _AT_ONCE) -> list[str]:
    members: Any = ledger.redis.zrangebyscore(key, "-inf", moment, 0, most)
    return [member.decode() for member in members]
