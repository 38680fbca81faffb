#!/usr/bin/env bash
# Runs each fuzzer of a build made with -DMATCHD_FUZZ=ON, or those named in FUZZERS: for SECONDS,
# or else for a short pass with a fixed seed. Whatever they write goes under BUILD_DIR/findings.
set -euo pipefail

if (($# < 1 || $# > 2)) || [[ ! ${2:-1} =~ ^[1-9][0-9]*$ ]]; then
    echo "Usage: [FUZZERS='NAME ...'] $0 BUILD_DIR [SECONDS]" >&2
    exit 2
fi
here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
build=$(cd "$1" && pwd)
seconds=${2:-}
# A small quarantine lets runs reuse memory, where fresh pages would take most of their time.
export ASAN_OPTIONS=${ASAN_OPTIONS:-quarantine_size_mb=16}

# fuzz NAME
fuzz() {
    local work=$build/findings/$1 options
    if [[ $seconds ]]; then
        options=(-max_total_time="$seconds")
    else
        # The time limit only cuts short a target whose every run is slow.
        options=(-seed=1 -runs=20000 -max_total_time=10)
        rm -rf "$work/corpus"
    fi
    mkdir -p "$work/corpus"
    # libFuzzer adds inputs to the first directory alone, and reads the seeds from the second.
    if (cd "$work" && "$build/tests/fuzz/fuzz_$1" "${options[@]}" -timeout=30 \
        corpus "$here/corpus/$1" </dev/null &>log); then
        echo "$1: $(grep '^Done' "$work/log")"
    else
        tail -n 60 "$work/log" >&2
        echo "$1: failed; the log and the input are in $work" >&2
        return 1
    fi
}

names=()
for source in "$here"/fuzz_*.c; do
    source=${source##*/fuzz_}
    names+=("${source%.c}")
done
[[ ! ${FUZZERS:-} ]] || read -ra names <<<"$FUZZERS"

status=0
for name in "${names[@]}"; do
    fuzz "$name" || status=1
done
exit "$status"
