#!/usr/bin/env bash
# Runs a cmocka program, which exits with 0 even when it skips cases, and turns that into ctest's
# status for a skip. Matching the output in ctest itself would hide a failure beside the skip.
set -uo pipefail

output=$(mktemp)
trap 'rm -f "$output"' EXIT

"$@" 2>&1 | tee "$output" || exit
if grep -q '\[  SKIPPED \]' "$output"; then
    exit 77
fi
