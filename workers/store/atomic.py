"""Many writes as one step, applied only if some values are what they should be.

This does the work of WATCH and MULTI in one round trip. It also lets work that was accepted go on
when Redis is full: Redis refuses a script only if its first write would take more memory.
"""

from typing import Any, NamedTuple

import hiredis
from redis import Redis
from redis.client import Pipeline

from workers.store import layout

# The arguments are commands, each led by its length. The first ARGV[1] are reads, each followed by
# the reply it must give. KEYS is empty, or a set and a key that goes when that set is empty.
_APPLY = """
local reads, done, position = tonumber(ARGV[1]), 0, 2
while position <= #ARGV do
  local last = position + ARGV[position]
  local reply = redis.call(unpack(ARGV, position + 1, last))
  done = done + 1
  if done <= reads then
    last = last + 1
    if type(reply) == 'table' then reply = reply[1] end
    if (reply or '') ~= ARGV[last] then return done end
  end
  position = last + 1
end
if KEYS[1] and redis.call('EXISTS', KEYS[1]) == 0 then redis.call('DEL', KEYS[2]) end
return 0
"""


class Condition(NamedTuple):
    """A read, and what it must give. Nil and an empty list count as empty."""

    read: tuple[str | int, ...]
    expected: bytes = b""


class Writes:
    def __init__(self, redis: Redis) -> None:
        self._redis = redis
        self.pipe: Pipeline = redis.pipeline()  # It only collects commands, RQ's among them.
        self.pipe.multi()
        self._released: list[str] = []

    def release_matrix(self, code_id: str, user: str) -> None:
        """The matrix goes with its last user."""
        self.pipe.srem(layout.matrix_users(code_id), user)
        self._released = [layout.matrix_users(code_id), layout.matrix(code_id)]

    def apply(self, *conditions: Condition) -> Condition | None:
        """Write everything, or else write nothing and return the condition that failed."""
        if not self.pipe.command_stack:
            return None
        arguments: Any = ["EVAL", _APPLY, len(self._released), *self._released, len(conditions)]
        for read, expected in conditions:
            arguments += (len(read), *read, expected)
        for command, _ in self.pipe.command_stack:
            arguments += (len(command), *command)
        connection: Any = self._redis.connection_pool.get_connection()
        try:
            # Packed in one call: redis-py would encode hundreds of arguments one by one.
            connection.send_packed_command([hiredis.pack_command(tuple(arguments))])
            failed: int = connection.read_response()
        finally:
            self._redis.connection_pool.release(connection)
        return conditions[failed - 1] if failed else None
