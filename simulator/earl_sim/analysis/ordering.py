"""Orders for the nodes of a graph. Neither recurses, since a program can nest without limit."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import TypeVar

_N = TypeVar("_N", bound=Hashable)


def reverse_postorder(root: _N, successors: Callable[[_N], list[_N]]) -> list[_N]:
    """Each node before its successors, but for loops; a first successor before a second."""
    order, seen = [], {root}
    walk = [(root, reversed(successors(root)))]
    while walk:
        following = next((each for each in walk[-1][1] if each not in seen), None)
        if following is None:
            order.append(walk.pop()[0])
        else:
            seen.add(following)
            walk.append((following, reversed(successors(following))))
    return order[::-1]


def call_groups(roots: Iterable[_N], callees: Callable[[_N], Iterable[_N]]) -> list[list[_N]]:
    """Nodes in groups that reach each other, callees first (Tarjan's components)."""
    order: dict[_N, int] = {}
    lowest: dict[_N, int] = {}
    unfinished: list[_N] = []
    groups = []
    walk: list[tuple[_N, Iterator[_N], int]] = []

    def enter(node: _N) -> None:
        order[node] = lowest[node] = len(order)
        walk.append((node, iter(callees(node)), len(unfinished)))
        unfinished.append(node)

    for root in roots:
        if root not in order:
            enter(root)
        while walk:
            node, rest, start = walk[-1]
            for callee in rest:
                if callee not in order:
                    enter(callee)
                    break
                if callee in lowest:
                    lowest[node] = min(lowest[node], order[callee])
            else:
                walk.pop()
                if lowest[node] == order[node]:
                    groups.append(unfinished[start:])
                    del unfinished[start:]
                    for member in groups[-1]:
                        del lowest[member]
                else:
                    lowest[walk[-1][0]] = min(lowest[walk[-1][0]], lowest[node])
    return groups
