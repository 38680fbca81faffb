#!/usr/bin/env bash
# pack.sh DIRECTORY: builds the package, and leaves its tarball there.
set -euo pipefail

destination=$(realpath "$1")
cd "$(dirname "${BASH_SOURCE[0]}")"
[[ node_modules/.package-lock.json -nt package-lock.json ]] ||
    npm ci --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error
rm -rf dist
npm pack --loglevel=error --pack-destination "$destination"
