#!/usr/bin/env bash
# install.sh SOURCE: builds a clone of the source, installs it and packages it, deletes the clone,
# and then uses the installed tree and the unpacked package as a user would.
set -euo pipefail

source=$1
work=$(mktemp -d)
daemon=
trap '[[ -z $daemon ]] || kill "$daemon"; rm -rf "$work"' EXIT
cd "$work"
unset MATCHD_SERVER MATCHD_SESSION MATCHD_TOKEN

fail() {
    echo "FAILED: $*" >&2
    exit 1
}

expect() {
    [[ $2 == *"$3"* ]] || fail "$1 lacks \"$3\": $2"
}

# The repository is made from the files as they are, so uncommitted work is tested too.
clone_source() {
    local git=(git --git-dir=origin.git --work-tree="$source" -c user.name=test -c user.email=)
    git init -q --bare -b main origin.git
    "${git[@]}" add --all
    "${git[@]}" commit -q --no-gpg-sign --no-verify -m "The source under test"
    git clone -q "file://$work/origin.git" clone
}

build_and_ship() {
    cmake -S clone -B clone/build -G Ninja -DMATCHD_TESTS=OFF -DCMAKE_INSTALL_PREFIX=/usr >log
    cmake --build clone/build >log
    cmake --install clone/build --prefix "$work/installed" >log
    cpack --config clone/build/CPackConfig.cmake -B packages >log
    dpkg-deb --extract packages/matchd_*.deb unpacked
    rm -rf clone origin.git
}

check_files() {
    local prefix=$1 file
    for file in bin/matchd bin/matchctl include/matchd.h share/matchd/matchd.proto \
        lib/systemd/system/matchd.{service,socket} share/man/man{1/matchctl.1,8/matchd.8} \
        share/bash-completion/completions/matchctl; do
        compgen -G "$prefix/$file*" >/dev/null || fail "$prefix lacks $file"
    done
}

check_main_job() {
    local prefix=$1 summary
    printf '+ a b\n+ b c\n+ c d\n- a b\n- c d\n' >stream
    summary=$("$prefix/bin/matchctl" run stream --pairs pairs 2>&1)
    expect "the summary" "$summary" "verified valid and maximal"
    [[ $(<pairs) == $'b\tc' ]] || fail "the pairs are $(<pairs)"
}

check_c_program() {
    local prefix=$1 library line address='' flags
    library=$(dirname "$(find "$prefix" -name libmatchd.so)")
    read -ra flags < <(PKG_CONFIG_PATH=$library/pkgconfig pkg-config --cflags --libs matchd)
    gcc -o players "$prefix/share/doc/matchd/client/examples/players.c" "${flags[@]}"

    mkfifo daemon.log
    "$prefix/bin/matchd" --listen 127.0.0.1:0 2>daemon.log &
    daemon=$!
    exec 3<daemon.log
    while [[ -z $address ]] && read -r -u 3 line; do
        [[ $line != "listening on "* ]] || address=${line#listening on }
    done
    expect "the example's output" "$(LD_LIBRARY_PATH=$library ./players "$address")" "pair: bob cy"
    kill "$daemon"
    wait "$daemon"
    daemon=
    rm daemon.log
}

check_manual() {
    local page link
    for page in unpacked/usr/share/doc/matchd/{README.md,docs/*.md}; do
        while read -r link; do
            [[ -e ${page%/*}/$link ]] || fail "${page##*/} links to $link, which is not packaged"
        done < <(grep -oP '\]\(\K[^#:)]+(?=[#)])' "$page")
    done
}

check_package() {
    local depends library
    depends=$(dpkg-deb --field packages/matchd_*.deb Depends)
    for library in libc6 libevent-core libprotobuf-c1 libsqlite3-0 libssl3 libsystemd0 libedit2 \
        libpq5; do
        expect Depends "$depends" "$library"
    done
    dpkg-deb --control packages/matchd_*.deb control
    [[ -f unpacked$(<control/conffiles) ]] || fail "the package lacks its configuration file"
    expect "the unit" "$(<unpacked/usr/lib/systemd/system/matchd.service)" \
        '"/usr/bin/matchd" --config "/etc/matchd/matchd.conf"'
    unpacked/usr/bin/matchd --config unpacked/etc/matchd/matchd.conf --check-config
}

# The project has no licence yet, and so no copyright file.
check_policy() {
    local report
    report=$(lintian --allow-root --suppress-tags no-copyright-file --fail-on error,warning \
        --display-info packages/matchd_*.deb) || fail "lintian says: $report"
    [[ $report != *hardening-* ]] || fail "lintian says: $report"
}

# run_script SCRIPT ARGUMENTS: runs it on the unpacked files, as if under systemd, and prints what
# it would have had systemd do.
run_script() {
    mkdir -p stand-ins
    ln -sf /bin/true stand-ins/systemctl
    ln -sf /bin/echo stand-ins/deb-systemd-invoke
    sed -E 's,/run/systemd/system,/,; s, /(etc|var)/, unpacked/\1/,g' "control/$1" >script
    PATH=$work/stand-ins:$work/unpacked/usr/bin /bin/sh script "${@:2}" 2>&1
}

check_scripts() {
    local output
    [[ -z $(run_script postinst configure "") ]] || fail "a first install starts something"
    expect "an upgrade" "$(run_script postinst configure 0.9)" "try-restart matchd.service"
    expect "a removal" "$(run_script prerm remove)" "stop matchd.socket matchd.service"
    echo "max-frame = 1G" >>unpacked/etc/matchd/matchd.conf
    output=$(run_script postinst configure 0.9)
    expect "an upgrade with a bad setting" "$output" "at most 953M"
    [[ $output != *try-restart* ]] || fail "an upgrade restarts with a bad setting"
}

clone_source
build_and_ship
check_package
check_manual
check_policy
check_scripts
for prefix in "$work/installed" "$work/unpacked/usr"; do
    check_files "$prefix"
    check_main_job "$prefix"
    check_c_program "$prefix"
done
echo "the installed tree and the package both work"
