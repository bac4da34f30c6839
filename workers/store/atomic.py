"""Many writes as one step, applied only if a value is still what it was.

This does the work of WATCH and MULTI in one round trip. It also lets work that was accepted go on
when Redis is full: Redis refuses a script only if its first write would take more memory.
"""

from collections.abc import Sequence
from typing import Any

from redis import Redis
from redis.client import Pipeline

from workers.store import layout

# After the expected value, the arguments are commands, each led by its length. The first is the
# read. KEYS is empty, or a set and a key that goes when that set is empty.
_APPLY = """
local position = 2
while position <= #ARGV do
  local last = position + ARGV[position]
  local reply = redis.call(unpack(ARGV, position + 1, last))
  if position == 2 and (reply or '') ~= ARGV[1] then return 0 end
  position = last + 1
end
if KEYS[1] and redis.call('EXISTS', KEYS[1]) == 0 then redis.call('DEL', KEYS[2]) end
return 1
"""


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

    def apply(self, read: Sequence[str] = ("ECHO", ""), expected: bytes = b"") -> bool:
        """False, with nothing written, if `read` does not give `expected`. Nil counts as empty."""
        if not self.pipe.command_stack:
            return True
        arguments: list[Any] = [expected]
        for command in (read, *(command for command, _ in self.pipe.command_stack)):
            arguments += (len(command), *command)
        return bool(self._redis.eval(_APPLY, len(self._released), *self._released, *arguments))
