"""The client of matchd, which keeps a matching of graphs that change.

    with matchd.connect("127.0.0.1:7621") as client:
        lobby = client.open("lobby", create=True)
        lobby.insert("ann", "bob")
        lobby.mate("ann")    # "bob"

matchd.asyncio has the same calls as coroutines. All times are in seconds.
"""
from ._batch import Batch
from ._blocking import Client, Reservation, Session, Watch, connect, local
from ._errors import (AnswersLostError, BatchesLostError, Code, ConflictError, ConnectError,
                      DisconnectedError, Error, ForbiddenError, ForgottenError, InvalidError,
                      LaggingError, LimitError, MalformedError, NoMemoryError, NoSessionError,
                      ProtocolError, ReservationError, SequenceGapError, ShuttingDownError,
                      StorageError, TimedOutError, TLSError, UnauthenticatedError,
                      UnsupportedError)
from ._networkx import max_weight_matching, maximal_matching
from ._results import (Answer, Changes, Count, Ending, Graph, Maximized, Node, Opened, Pair, Server,
                       Settings, State, Statistics, Status, Verdict, Vertex)

__all__ = [
    "connect", "local", "maximal_matching", "max_weight_matching",
    "Batch", "Client", "Reservation", "Session", "Watch",
    "Answer", "Changes", "Count", "Ending", "Graph", "Maximized", "Node", "Opened", "Pair",
    "Server", "Settings", "State", "Statistics", "Status", "Verdict", "Vertex",
    "Code", "Error", "AnswersLostError", "BatchesLostError", "ConflictError", "ConnectError",
    "DisconnectedError", "ForbiddenError", "ForgottenError", "InvalidError", "LaggingError",
    "LimitError", "MalformedError", "NoMemoryError", "NoSessionError", "ProtocolError",
    "ReservationError", "SequenceGapError", "ShuttingDownError", "StorageError", "TimedOutError",
    "TLSError", "UnauthenticatedError", "UnsupportedError",
]
