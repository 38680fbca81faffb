"""The driver of the Python clients, for run.py:  driver.py blocking|asyncio"""
import asyncio
import inspect
import sys

import matchd
import matchd.asyncio
import numpy


async def done(result):
    """Lets the same lines drive both clients."""
    return await result if inspect.isawaitable(result) else result


def vertex(word):
    is_number = word.isascii() and word.isdigit() and str(int(word)) == word
    return int(word) if is_number and int(word) < 2**64 else word


def options_in(words):
    return dict(word.split("=", 1) for word in words)


def seconds(milliseconds):
    return int(milliseconds) / 1000


def add(batch, kind, *words):
    method, count = {"+": ("insert", 2), "-": ("delete", 2), "x": ("remove", 1), "j": ("join", 1),
                     "?": ("ask", 1), "#": ("count", 0)}[kind]
    options = options_in(words[count:])
    keywords = {name: read(options[key]) for key, name, read
                in [("w", "weight", float), ("ms", "lifetime", seconds)] if key in options}
    getattr(batch, method)(*map(vertex, words[:count]), **keywords)


def spell(value):
    if isinstance(value, matchd.Count):
        return f"{value.edges}/{value.pairs}"
    if isinstance(value, (matchd.State, matchd.Ending)):
        return value.name.lower()
    return "-" if value is None else str(int(value) if isinstance(value, bool) else value)


class Commands:
    def __init__(self, library):
        self.library, self.client = library, None

    async def connect(self, servers, *words):
        if self.client is not None:
            self.client.close()
        options = {key.removesuffix("_ms"): seconds(value) if key.endswith("_ms") else value
                   for key, value in options_in(words).items()}
        self.client = await done(self.library.connect(servers, **options))

    async def open(self, name, *words):
        options = {key: value == "1" or value for key, value in options_in(words).items()}
        self.session = await done(self.client.open(None if name == "-" else name, **options))
        opened = self.session.opened
        return opened.created, opened.position, opened.operations

    async def batch(self, *operations):
        batch = matchd.Batch()
        for operation in operations:
            add(batch, *operation.split(" "))
        return await done(self.session.send(batch))

    async def load(self, count):
        await done(self.session.insert_edges(numpy.arange(2 * int(count)).reshape(-1, 2)))

    async def flush(self):
        return [await done(self.session.flush())]

    async def mates(self, *words):
        return await done(self.session.mates(map(vertex, words)))

    async def status(self, *words):
        return [each.state for each in await done(self.session.statuses(map(vertex, words)))]

    async def list(self, subject):
        items = await done(getattr(self.session, subject)())
        return items if subject in ("cover", "free") else [end for pair in items for end in pair]

    async def stats(self):
        stats = await done(self.session.stats())
        return stats.vertices, stats.edges, stats.pairs, stats.position, stats.ignored, stats.weight

    async def verify(self):
        verdict = await done(self.session.verify())
        return verdict.sound, verdict.edges, verdict.pairs

    async def maximize(self):
        result = await done(self.session.maximize())
        return result.pairs, result.proven, result.weight

    async def reserve(self, count, lease, wait):
        held = await done(self.session.reserve(int(count), lease=seconds(lease),
                                               wait=seconds(wait)))
        return [field for each in held for field in (each.id, each.u, each.v)]

    async def confirm(self, *ids):
        return await done(self.session.confirm(map(int, ids)))

    async def release(self, *ids):
        return await done(self.session.release(map(int, ids)))

    async def decline(self, *ids):
        return await done(self.session.release(map(int, ids), decline=True))

    async def watch(self):
        self.updates = self.session.watch()
        return await self.changes()

    async def changes(self):
        update = next(self.updates) if self.library is matchd else await anext(self.updates)
        return [f"{sign} {u} {v}" for sign, pairs in [("-", update.parted), ("+", update.joined)]
                for u, v in pairs]

    async def sessions(self):
        return [each.session for each in await done(self.client.sessions())]

    async def drop(self, name):
        await done(self.client.drop(name))

    async def nodes(self):
        return [node.address for node in await done(self.client.nodes())]

    async def ping(self):
        await done(self.client.ping())


async def main(flavor):
    commands = Commands({"blocking": matchd, "asyncio": matchd.asyncio}[flavor])
    for line in sys.stdin.buffer:
        command, *words = line.decode().removesuffix("\n").split("\t")
        try:
            reply = ["ok", *map(spell, await getattr(commands, command)(*words) or [])]
        except matchd.Error as error:
            reply = ["error", matchd.Code(error.code).name, str(error)]
        sys.stdout.buffer.write("\t".join(reply).encode() + b"\n")
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    asyncio.run(main(sys.argv[1]))
