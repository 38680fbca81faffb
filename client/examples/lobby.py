"""A lobby: players queue for opponents of like rating, and a worker starts their games.

    python3 lobby.py [HOST:PORT]        without an address, it starts a daemon of its own
"""
import os
import sys

import matchd

RATINGS = {"ann": 1500, "bob": 1540, "cy": 1900, "dee": 1980, "eve": 2400}
WIDEST_GAP = 100


def queue(lobby: matchd.Session, player: str) -> None:
    """The front end. The roster ignores edges to those who are not waiting."""
    batch = matchd.Batch().join(player, lifetime=300)
    for other, rating in RATINGS.items():
        if other != player and abs(rating - RATINGS[player]) <= WIDEST_GAP:
            batch.insert(player, other)
    lobby.send(batch)


def start_games(lobby: matchd.Session) -> None:
    """A worker. Any number can run, anywhere; without `wait`, this one would go on for ever."""
    for pair in lobby.reservations(wait=0):
        with pair:
            print("game:", *sorted(map(str, [pair.u, pair.v])))


def main() -> None:
    with (matchd.connect(sys.argv[1], token=os.environ.get("MATCHD_TOKEN")) if len(sys.argv) > 1
          else matchd.local()) as client:
        lobby = client.open("example-lobby", create=True, roster=True)
        for player in RATINGS:
            queue(lobby, player)
        start_games(lobby)
        print("waiting:", *lobby.free())


if __name__ == "__main__":
    try:
        main()
    except matchd.Error as error:
        sys.exit(f"lobby: {error}")
