// A chess lobby: a front end admits players, and two workers start their games.
//
//     node lobby.mjs [HOST:PORT]
//
// Without an address, it starts a daemon of its own.
import { connect, local } from "matchd";

const RATINGS = { ann: 1500, bob: 1540, cy: 1900, dee: 1210, eve: 1880, finn: 1250, gus: 2400 };
const WIDEST_GAP = 100;
const PATIENCE_MS = 600_000;

/** @param {import("matchd").Session} lobby */
async function admitPlayers(lobby) {
  const players = Object.entries(RATINGS);

  for (const [index, [player, rating]] of players.entries()) {
    const batch = lobby.batch().join(player, { lifetime: PATIENCE_MS });

    // The roster ignores an edge to someone who has started a game meanwhile.
    for (const [other, otherRating] of players.slice(0, index)) {
      if (Math.abs(rating - otherRating) <= WIDEST_GAP) batch.insert(player, other);
    }
    await batch.send();
  }
}

/** @param {import("matchd").Session} lobby */
async function startGames(lobby) {
  for await (const pair of lobby.reservations({ wait: 500 })) {
    // Prepare the game here. An exception gives the pair back for another worker.
    await pair.confirm();
    console.log(`game: ${[pair.u, pair.v].sort().join(" and ")}`);
  }
}

const address = process.argv.at(2);
const client = await (address ? connect(address) : local());
try {
  const lobby = await client.open("lobby", { create: true, roster: true });

  await admitPlayers(lobby);
  await Promise.all([startGames(lobby), startGames(lobby)]);
  console.log(`waiting: ${(await lobby.free()).join(", ")}`);
} finally {
  await client.close();
}
