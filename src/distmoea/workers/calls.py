"""What passes between the driver and an actor, as bytes, which alone skip Ray's costly serialiser."""

import pickle
import struct
from collections.abc import Iterator

import numpy as np

from distmoea.model.arrays import Floats, Ints
from distmoea.model.outcome import Outcome
from distmoea.workers.shipping import Files

# The attempt, the driver's clock and the number of designs. Their ids and values follow.
_HEADER = struct.Struct("<qdq")
# The reply to a request that was held up on its way, as across a network that was cut.
# The designs may be finished elsewhere by now. If not, the driver asks again.
LATE = b""


def pack_request(ids: Ints, X: Floats, attempt: int, sent: float) -> bytes:
    return _HEADER.pack(attempt, sent, len(ids)) + ids.astype("<i8").tobytes() + X.astype("<f8").tobytes()


def unpack_request(request: bytes) -> tuple[Ints, Floats, int, float]:
    attempt, sent, count = _HEADER.unpack_from(request)
    ids = np.frombuffer(request, "<i8", count, _HEADER.size)
    X = np.frombuffer(request, "<f8", offset=_HEADER.size + ids.nbytes)
    return ids, X.reshape(count, -1).copy(), attempt, sent


def pack_reply(endings: list[tuple[Outcome, Files | None]]) -> bytes:
    """Each outcome comes with its directory's files, if the driver cannot see them."""
    return pickle.dumps(
        [
            (
                o.status,
                None if o.Y is None else o.Y.tolist(),
                o.error,
                o.extras,
                o.directory,
                o.end - o.start,
                f,
            )
            for o, f in endings
        ]
    )


def unpack_reply(
    reply: bytes, ids: Ints, attempt: int, worker: str, start: float
) -> Iterator[tuple[Outcome, Files | None]]:
    """The outcomes of the first few of `ids`, one after another on the driver's clock from `start`."""
    for row, (status, Y, error, extras, directory, seconds, files) in enumerate(pickle.loads(reply)):
        id, Y, end = ids[row : row + 1], Y and np.array(Y), start + seconds
        yield Outcome(id, status, Y, error, extras, directory, attempt, worker, start, end), files
        start = end
