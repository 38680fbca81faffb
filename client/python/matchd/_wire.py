"""Messages, frames, and the columns that hold vertices."""
import importlib
import math
import numbers
import pkgutil
from collections.abc import Iterable
from typing import Any

from ._errors import InvalidError, ProtocolError
from ._results import Pair, Vertex

VERSION = 1
LONGEST_RESPONSE = 4 << 20
ENVELOPE = 32  # bytes that a request's id and sequence may add to its size
LONGEST_MS = 2**32 - 1

Message = Any


def _protobuf(module: str) -> Any:
    """It comes without type hints."""
    return importlib.import_module(f"google.protobuf.{module}")


def _load(*names: str) -> list[Any]:
    """Generated modules work only with runtimes near their compiler. A descriptor works with any,
    and a pool of its own leaves a program free to compile the same schema."""
    schema = pkgutil.get_data(__package__, "schema.binpb") or b""
    [file] = _protobuf("descriptor_pb2").FileDescriptorSet.FromString(schema).file
    pool, factories = _protobuf("descriptor_pool").DescriptorPool(), _protobuf("message_factory")
    pool.AddSerializedFile(file.SerializeToString())
    make = (getattr(factories, "GetMessageClass", None)
            or factories.MessageFactory(pool).GetPrototype)
    return [make(pool.FindMessageTypeByName(f"matchd.v1.{name}")) for name in names]


Request, Response = _load("Request", "Response")


def varint(value: int) -> bytes:
    digits = bytearray()
    while value > 0x7f:
        digits.append(value & 0x7f | 0x80)
        value >>= 7
    digits.append(value)
    return bytes(digits)


def take_response(received: bytearray) -> Message | None:
    """Removes the first frame, if it is whole."""
    length = 0
    for index, byte in enumerate(received):
        length |= (byte & 0x7f) << 7 * index
        if length > LONGEST_RESPONSE or index > 9:
            raise ProtocolError("the peer sent an overlong frame; check that it is a matchd")
        if byte < 0x80:
            break
    else:
        return None
    end = index + 1 + length
    if len(received) < end:
        return None
    frame = bytes(received[index + 1:end])
    del received[:end]
    try:
        return Response.FromString(frame)
    except (_protobuf("message").DecodeError, UnicodeError):
        raise ProtocolError("the peer sent no response; check that it is a matchd") from None


def milliseconds(seconds: float, what: str, least: int = 1) -> int:
    # NumPy's small numbers would overflow if they were multiplied as they are.
    if not (0 <= seconds and float(seconds) * 1000 <= LONGEST_MS) or (least and not seconds):
        raise InvalidError(f"{what} must be {'above' if least else 'at least'} 0 seconds and at "
                           f"most 49 days, not {seconds!r}")
    return max(least, math.floor(float(seconds) * 1000 + 0.5))


def utf8(text: str) -> bytes:
    try:
        return text.encode()
    except UnicodeError as error:
        raise InvalidError(f"a name is not valid Unicode: {error}") from None


def put_numbers(message: Message, field: str, values: Any) -> None:
    """Takes a list, or a NumPy array of the field's own type. That array is already in the form
    of the wire, so protobuf copies it whole."""
    if isinstance(values, list):
        getattr(message, field).extend(values)
    else:
        tag = message.DESCRIPTOR.fields_by_name[field].number << 3 | 2
        message.MergeFromString(varint(tag) + varint(values.nbytes) + values.tobytes())


def _spell(vertex: object) -> str:
    if isinstance(vertex, str):
        return vertex
    if isinstance(vertex, numbers.Integral) and not isinstance(vertex, bool):
        if 0 <= int(vertex) < 2**64:
            return str(int(vertex))
    raise InvalidError(f"a vertex is a str, or an int from 0 to 2**64 - 1, not {vertex!r}")


def put_vertices(message: Message, vertices: Any) -> None:
    """Takes a list, or a NumPy array of little-endian uint32 or uint64."""
    if not isinstance(vertices, list):
        return put_numbers(message, "small" if vertices.itemsize == 4 else "large", vertices)
    kinds = set(map(type, vertices))
    if kinds == {int} and min(vertices) >= 0 and (largest := max(vertices)) < 2**64:
        put_numbers(message, "small" if largest < 2**32 else "large", vertices)
    elif vertices:
        names = vertices if kinds == {str} else list(map(_spell, vertices))
        text = "\n".join(names) + "\n"
        if text.count("\n") != len(names):
            culprit = next(name for name in names if "\n" in name)
            raise InvalidError(f"the vertex {culprit!r} has a line feed in it")
        message.text = utf8(text)


def get_vertices(message: Message) -> list[Any]:
    """Each is a Vertex or, among mates, None."""
    try:
        names = message.text.decode().split("\n")[:-1]
        if not message.forms:
            return names or list(message.small or message.large)
        columns = iter(message.small), iter(message.large), iter(names)
        return [next(columns[form - 1]) if form else None for form in message.forms]
    except (IndexError, StopIteration, UnicodeError):
        raise ProtocolError("the peer sent vertices that do not add up") from None


def get_pairs(messages: Iterable[Message]) -> list[Pair]:
    ends: list[Vertex] = []
    for message in messages:
        ends += get_vertices(message)
    return list(zip(ends[::2], ends[1::2]))
