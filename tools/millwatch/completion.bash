# Completion for the three programs. Commands and options come from --help, so they are never out of date.

_millwatch() {
    local program=$1 word=$2 previous=$3 command='' help place choices
    for ((place = 1; place < COMP_CWORD; place++)); do
        case ${COMP_WORDS[place]} in
        -c | --config) ((place += 1)) ;;
        -*) ;;
        *) command=${COMP_WORDS[place]} && break ;;
        esac
    done
    help=$("$program" ${command:+"$command"} --help 2>/dev/null)
    if [[ $word == -* ]]; then
        choices=$(sed -nE 's/^  (-., )?(--[a-z-]+).*/\2/p' <<<"$help")
    elif [[ -z $command && $previous != -c && $previous != --config && $program != *millwatchd ]]; then
        choices=$(sed -nE 's/^  ([a-z][a-z-]*) .*/\1/p' <<<"$help")
    fi
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}

complete -o default -F _millwatch millwatch millwatchd millwatch-sim
