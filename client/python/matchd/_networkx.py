"""NetworkX's two matching functions, computed by the daemon."""
import importlib
import math
import numbers
from collections.abc import Iterable, Iterator
from typing import Any, Protocol, TypeVar

from ._blocking import Client, local
from ._errors import InvalidError, LimitError

Node = TypeVar("Node", covariant=True)


class Network(Protocol[Node]):
    """A networkx.Graph."""

    def __iter__(self) -> Iterator[Node]: ...

    def is_directed(self) -> bool: ...

    def is_multigraph(self) -> bool: ...


def maximal_matching(G: Network[Node], *, client: Client | None = None) -> set[tuple[Node, Node]]:
    """A matching to which no edge can be added. Without a client, it starts a private daemon."""
    return _match(G, [(u, v) for u, v, _ in _numbered_edges(G)], None, client)


def max_weight_matching(G: Network[Node], maxcardinality: bool = False, weight: str = "weight", *,
                        client: Client | None = None) -> set[tuple[Node, Node]]:
    """The heaviest matching or, with `maxcardinality`, the heaviest of the largest. An edge
    without the attribute weighs 1. Raises LimitError unless the daemon proves the result."""
    edges = [(u, v, data.get(weight, 1)) for u, v, data in _numbered_edges(G)]
    weights = _exact_numbers(value for _, _, value in edges)
    if maxcardinality and weights:
        # One more pair now outweighs whatever the others lose by making room for it.
        low, high = min(weights), max(weights)
        bonus = (high - low) * (sum(1 for _ in G) // 2) or 1
        weights = [value - low + bonus for value in weights]
    if any(isinstance(value, int) and value > 2**53 for value in weights):
        raise InvalidError("whole weights this large would be rounded; scale them down, or make "
                           "them floats")
    return _match(G, [(u, v) for (u, v, _), value in zip(edges, weights) if value > 0],
                  [value for value in weights if value > 0], client)


def _exact_numbers(values: Iterable[Any]) -> list[float]:
    """Python's own, so that NumPy's small integers cannot overflow."""
    weights = list(values)
    if not set(map(type, weights)) <= {int, float}:
        weights = [int(value) if isinstance(value, numbers.Integral) else float(value)
                   for value in weights]
    if not all(-math.inf < value < math.inf for value in weights):
        raise InvalidError("a weight must be a finite number")
    return weights


def _numbered_edges(graph: Any) -> Iterator[tuple[int, int, Any]]:
    if graph.is_directed() or graph.is_multigraph():
        kind = "directed" if graph.is_directed() else "multigraph"
        raise importlib.import_module("networkx").NetworkXNotImplemented(
            f"not implemented for {kind} type")
    number = {node: index for index, node in enumerate(graph)}
    return ((u, v, data) for node, neighbours in graph.adjacency() for u in [number[node]]
            for other, data in neighbours.items() if u < (v := number[other]))


def _match(graph: Network[Node], edges: list[tuple[int, int]], weights: list[float] | None,
           client: Client | None) -> set[tuple[Node, Node]]:
    if client is None:
        with local() as private:
            return _match(graph, edges, weights, private)
    with client.open(weighted=weights is not None) as session:
        session.insert_edges(edges, weights=weights)
        if weights is not None and not session.maximize().proven:
            raise LimitError("the daemon could not prove that its matching is the heaviest")
        nodes = list(graph)
        return {(nodes[int(u)], nodes[int(v)]) for u, v in session.pairs()}
