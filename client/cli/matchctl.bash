# shellcheck shell=bash
# Bash completion for matchctl. Commands and options come from the program's own help.

# Sets `command`, `connection` and `awaiting` (an option that lacks its value) from the words
# before the cursor.
_matchctl_scan() {
    local word option='' valued
    valued=$("$1" send --help | sed -n 's/^  \(--[a-z-]*\) [^ ].*/ \1 /p')
    for word in "${@:2}"; do
        case $option in
        --server | --tls-ca | --token-file) connection+=("$option" "$word") ;;
        '')
            case $word in
            --tls | --server=* | --tls-ca=* | --token-file=*) connection+=("$word") ;;
            -*) [[ $valued == *" $word "* ]] && option=$word && continue ;;
            *) command=${command:-$word} ;;
            esac
            ;;
        esac
        option=''
    done
    awaiting=$option
}

# Offers the lines of standard input that start with $1. They are data, and never expanded.
_matchctl_offer() {
    local line
    while IFS= read -r line; do
        [[ $line == "$1"* ]] && COMPREPLY+=("$(printf %q "$line")")
    done
}

_matchctl_files() {
    compopt -o filenames 2>/dev/null
    mapfile -t COMPREPLY < <(compgen -f -- "$1")
}

_matchctl_candidates() {
    local program=$1
    case $2 in
    commands) "$program" --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\) .*/\1/p' ;;
    options) "$program" ${command:+"$command"} --help | sed -n 's/^  \(-., \)\?\(--[a-z-]*\).*/\2/p' ;;
    --session) "$program" "${connection[@]}" --timeout 1 --response-timeout 1 --retry off sessions ;;
    --format) printf '%s\n' native seq edges konect mtx metis dimacs \
        adjlist adjmatrix edge-index sif lgl tgf pajek graphml gexf gml dot json jsonl ;;
    --pairs-format) printf '%s\n' tsv csv json graphml dot ;;
    --matcher) printf '%s\n' lookahead paper paper-matrix ;;
    --separator) printf '%s\n' blank tab comma semicolon bar ;;
    --header | --dynamic) printf '%s\n' yes no ;;
    --names) printf '%s\n' id label name ;;
    --repeats) printf '%s\n' last sum max ;;
    --date-order) printf '%s\n' dmy mdy ;;
    --linger | --max-block | --retry) echo off ;;
    --encoding) printf '%s\n' utf-8 utf-16le utf-16be windows-1252 iso-8859-1 ;;
    esac 2>/dev/null
}

_matchctl() {
    local line=${COMP_LINE:0:COMP_POINT} program=${1/#\~/$HOME} current=$2
    local words last='' command='' awaiting='' connection=() subject
    COMPREPLY=()
    # COMP_WORDS would be split at the colon of HOST:PORT.
    # shellcheck disable=SC2162 # a backslash before a blank should join two words
    read -a words <<<"$line"
    if [[ $line != *' ' || $line == *'\ ' ]]; then
        last=${words[-1]}
        unset 'words[-1]'
    fi
    _matchctl_scan "$program" "${words[@]:1}"
    [[ -z $awaiting && $last == --*=* ]] && awaiting=${last%%=*}

    case $awaiting:$last:$command in
    :-*) subject=options ;;
    :*: | :*:help) subject=commands ;;
    :*:drop) subject=--session ;;
    :*:run | :*:send | --pairs:* | --stats:* | --timeline:* | --plot:* | --tls-ca:* | --token-file:*)
        _matchctl_files "$current"
        return 0
        ;;
    *) subject=$awaiting ;;
    esac
    _matchctl_offer "$current" < <(_matchctl_candidates "$program" "$subject")
    return 0
}

complete -F _matchctl matchctl
