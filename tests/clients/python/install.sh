#!/usr/bin/env bash
# install.sh BUILD TARGET: makes the wheel from a git URL, installs it into TARGET, and runs the
# example from there with the source gone.
set -euo pipefail

build=$1
target=$2
source=$(cd "$(dirname "${BASH_SOURCE[0]}")/../../.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

pip() {
    /usr/bin/python3 -m pip --isolated --quiet --disable-pip-version-check --no-cache-dir \
        "$@" --no-index --no-deps
}

# The repository is made from the files as they are, so uncommitted work is tested too.
git=(git --git-dir="$work/origin.git" --work-tree="$source" -C "$source" -c user.name=test
    -c user.email=)
git init -q --bare -b main origin.git
"${git[@]}" add CMakeLists.txt proto client/python
"${git[@]}" commit -q --no-gpg-sign --no-verify -m "The source under test"
pip wheel --no-build-isolation "git+file://$work/origin.git#subdirectory=client/python"
rm -rf origin.git "$target"
pip install --root-user-action=ignore --target "$target" matchd-*-py3-none-any.whl

[[ -f $target/matchd/py.typed ]]
cp "$source/client/examples/lobby.py" .
PATH=$build:$PATH PYTHONPATH=$target /usr/bin/python3 lobby.py |
    diff - <(printf '%s\n' 'game: ann bob' 'game: cy dee' 'waiting: eve')
