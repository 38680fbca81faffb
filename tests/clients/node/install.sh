#!/usr/bin/env bash
# install.sh DIRECTORY: makes it a project that has the package from its tarball, and these scripts.
# Only the package's declared dependencies are linked in, so no registry is needed for them.
set -euo pipefail

here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
client=$here/../../../client
project=$1

rm -rf "$project"
mkdir -p "$project/node_modules/matchd"
"$client/node/pack.sh" "$project"
tar -xf "$project"/matchd-*.tgz -C "$project/node_modules/matchd" --strip-components 1
for name in $(cd "$client/node" && node -p 'Object.keys(require("./package").dependencies).join(" ")'); do
    ln -s "$client/node/node_modules/$name" "$project/node_modules/"
done
cp "$here"/*.mjs "$client/examples/lobby.mjs" "$client/../docs/node.md" "$project"
