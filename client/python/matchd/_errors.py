"""The exceptions. Their codes are the protocol's and, from 1000 on, libmatchd's."""
import enum

from ._results import Ending


class Code(enum.IntEnum):
    UNSPECIFIED = 0
    MALFORMED = 1
    UNSUPPORTED = 2
    INVALID = 3
    NO_SESSION = 4
    CONFLICT = 5
    SEQUENCE_GAP = 6
    UNAUTHENTICATED = 7
    FORBIDDEN = 8
    LIMIT = 9
    NO_MEMORY = 10
    STORAGE = 11
    LAGGING = 12
    SHUTTING_DOWN = 13
    CONNECT = 1000
    TIMEOUT = 1001
    TLS = 1002
    PROTOCOL = 1003
    DISCONNECTED = 1004
    ANSWERS_LOST = 1005
    BATCHES_LOST = 1006
    FORGOTTEN = 1008
    RESERVATION_UNKNOWN = 1009
    RESERVATION_LAPSED = 1010
    RESERVATION_BROKEN = 1011
    RESERVATION_ENDED = 1012


class Error(Exception):
    """If the call had operations, the first `acknowledged` of them were applied."""
    code: int = Code.UNSPECIFIED
    acknowledged = 0


class MalformedError(Error):
    """The daemon could not read a request."""
    code = Code.MALFORMED


class UnsupportedError(Error):
    """The daemon, or the session's matcher, lacks the feature."""
    code = Code.UNSUPPORTED


class InvalidError(Error, ValueError):
    """An argument breaks a rule."""
    code = Code.INVALID


class NoSessionError(Error):
    """The session is missing, or was dropped."""
    code = Code.NO_SESSION


class ConflictError(Error):
    """The session has other fixed settings, or another client has the producer's name."""
    code = Code.CONFLICT


class SequenceGapError(Error):
    """An earlier batch of the producer is missing."""
    code = Code.SEQUENCE_GAP


class UnauthenticatedError(Error):
    """The token is missing, wrong or revoked."""
    code = Code.UNAUTHENTICATED


class ForbiddenError(Error):
    """The token does not allow this, or TLS is required."""
    code = Code.FORBIDDEN


class LimitError(Error):
    """A limit was reached, which the message names."""
    code = Code.LIMIT


class NoMemoryError(Error):
    """The system refused the daemon memory."""
    code = Code.NO_MEMORY


class StorageError(Error):
    """The daemon's disk or database is failing."""
    code = Code.STORAGE


class LaggingError(Error):
    """A watcher fell too far behind."""
    code = Code.LAGGING


class ShuttingDownError(Error):
    """The daemon is stopping."""
    code = Code.SHUTTING_DOWN


class ConnectError(Error, ConnectionError):
    """No daemon took the connection, or a private one did not start."""
    code = Code.CONNECT


class TimedOutError(Error, TimeoutError):
    """The daemon did not answer in time."""
    code = Code.TIMEOUT


class TLSError(Error):
    """The certificate is untrusted or misnamed, or the daemon serves no TLS."""
    code = Code.TLS


class ProtocolError(Error):
    """The peer sent what no matchd sends."""
    code = Code.PROTOCOL


class DisconnectedError(Error, ConnectionError):
    """The connection ended, and the call could not resume."""
    code = Code.DISCONNECTED


class AnswersLostError(Error):
    """All operations were applied, but a break took answers to the queries among them."""
    code = Code.ANSWERS_LOST


class BatchesLostError(Error):
    """The daemon came back without what it had acknowledged."""
    code = Code.BATCHES_LOST


class ForgottenError(Error):
    """The daemon no longer knows whether it took the last batches."""
    code = Code.FORGOTTEN


class ReservationError(Error):
    """A reservation did not end as asked, but as `ending` says."""
    ending = Ending.UNKNOWN


_BY_CODE = {kind.code: kind for kind in Error.__subclasses__() if 0 < kind.code < Code.CONNECT}

_ENDINGS = {
    Ending.UNKNOWN: (Code.RESERVATION_UNKNOWN, "was never given out, or is forgotten"),
    Ending.LAPSED: (Code.RESERVATION_LAPSED, "lapsed: its lease ran out"),
    Ending.BROKEN: (Code.RESERVATION_BROKEN, "is broken: its edge is gone"),
}


def from_daemon(code: int, message: str) -> Error:
    printable = "".join(each if each.isprintable() else ascii(each)[1:-1] for each in message)
    if code in _BY_CODE:
        return _BY_CODE[code](printable)
    error = Error(printable)
    error.code = code
    return error


def from_ending(reservation: int, ending: Ending) -> ReservationError:
    code, words = _ENDINGS.get(ending) or (Code.RESERVATION_ENDED,
                                           f"was already {ending.name.lower()}")
    error = ReservationError(f"reservation {reservation} {words}")
    error.code, error.ending = code, ending
    return error
