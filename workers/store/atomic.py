"""Many writes as one atomic step, which is applied only if some values are as expected.

This does the work of WATCH and MULTI in one round trip. It also lets work that was accepted go on
when Redis is full, since Redis refuses a script only if its first write would take more memory.
"""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple, TypeVar

import hiredis
from redis import Redis
from redis.client import Pipeline
from redis.connection import PythonRespSerializer

from workers.store import layout
from workers.store.failover import DemotedError
from workers.store.permissions import REQUIRE_PERMISSION

_MOST_BYTES_COPIED = 2**20
_LARGEST_JOINED_ARGUMENT = 2**10
_MOST_IN_GROUP = 1000

Item = TypeVar("Item")

# The arguments are commands, each after its length. The first ARGV[1] are reads, each followed by
# the reply it must give. KEYS is empty, or a set and a key to delete once that set is empty.
_APPLY = f"""{REQUIRE_PERMISSION}
local position = 2
for read = 1, ARGV[1] do
  local last = position + ARGV[position]
  local reply = redis.call(unpack(ARGV, position + 1, last))
  if type(reply) == 'table' then reply = reply[1] end
  if (reply or '') ~= ARGV[last + 1] then return read end
  position = last + 2
end
local function for_each_write(action)
  local first = position
  while first <= #ARGV do
    local last = first + ARGV[first]
    action(unpack(ARGV, first + 1, last))
    first = last + 1
  end
end
for_each_write(demand)
if KEYS[1] then demand('EXISTS', KEYS[1]) demand('DEL', KEYS[2]) end
for_each_write(redis.call)
if KEYS[1] and redis.call('EXISTS', KEYS[1]) == 0 then redis.call('DEL', KEYS[2]) end
return 0
"""


def in_groups(items: Iterable[Item]) -> Iterator[list[Item]]:
    """Yield groups that are small enough to be one command's arguments in a script."""
    remaining = iter(items)
    while group := list(islice(remaining, _MOST_IN_GROUP)):
        yield group


class Condition(NamedTuple):
    """A read command and the reply that it must give. Nil and an empty list count as empty."""

    read: tuple[str | int, ...]
    expected: bytes = b""


class Writes:
    def __init__(self, redis: Redis) -> None:
        self._redis = redis
        self.pipe: Pipeline = redis.pipeline()  # It only collects commands, RQ's among them.
        self.pipe.multi()
        self._released: list[str] = []

    def release_matrix(self, code_id: str, user: str) -> None:
        """End one user's hold on a matrix, which is deleted with its last user."""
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
        try:
            failed = self._send(arguments)
        except DemotedError:  # The next connection reaches the new primary.
            failed = self._send(arguments)
        return conditions[failed - 1] if failed else None

    def _send(self, arguments: list[Any]) -> int:
        connection: Any = self._redis.connection_pool.get_connection()
        try:
            connection.send_packed_command(_packed(arguments, connection))
            return int(connection.read_response())
        finally:
            self._redis.connection_pool.release(connection)


def _packed(arguments: list[Any], connection: Any) -> Any:
    """Serialise a command. hiredis is quicker, but makes two copies, so large ones avoid it."""
    if sum([len(part) for part in arguments if type(part) is bytes]) > _MOST_BYTES_COPIED:
        serializer: Any = PythonRespSerializer
        return serializer(_LARGEST_JOINED_ARGUMENT, connection.encoder.encode).pack(*arguments)
    return [hiredis.pack_command(tuple(arguments))]
