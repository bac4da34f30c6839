"""A simulation that lasts long enough to be disturbed, and what it must give all the same."""

from functools import cache

import pairdec
from tests.support.service import GALLAGER, eventually

FRAMES = 70_000
_OPTIONS = {"points": [0.25], "max_frames": FRAMES, "max_errors": None}


@cache
def undisturbed():
    return pairdec.simulate(pairdec.gallager(60, seed=1), **_OPTIONS).model_dump(mode="json")


def under_way(client):
    """A new simulation, just after its first few frames."""
    job_id = client.submit("/simulate", {"code": GALLAGER, **_OPTIONS})
    done = eventually(lambda: client.job(job_id)["progress"]["done"])
    assert done < FRAMES, "it ended before it could be disturbed: raise FRAMES"
    return job_id
