#!/bin/sh
# Usage: watchdog.sh SECONDS PROBE COMMAND...
#
# Compose restarts a container that exits, but not one that is unhealthy. So this becomes COMMAND,
# and kills it once the shell command PROBE has failed for SECONDS, or at once if PROBE exits with
# 3. The container needs an init process, since nothing inside it can kill process 1.
set -u
limit=$1 probe=$2 process=$$
shift 2

watch() {
    allowed=600 # seconds, until the first answer
    failures=0
    answered=$(date +%s)
    while sleep 1 && kill -0 "$process" 2>/dev/null; do
        sh -c "$probe" >/dev/null 2>&1
        case $? in
        0) allowed=$limit failures=0 answered=$(date +%s) && sleep 1 ;;
        3) restart "is stuck" ;;
        *) failures=$((failures + 1)) ;;
        esac
        # One failure after a long gap may only mean that the machine slept.
        silent=$(($(date +%s) - answered))
        if [ "$failures" -ge 3 ] && [ "$silent" -ge "$allowed" ]; then
            restart "has not answered for $silent s"
        fi
    done
}

restart() {
    echo "watchdog: the process $1; killing it" >&2
    kill -KILL "$process"
    exit
}

# In a subshell that ends at once, so that COMMAND has no child that it does not know of.
(watch &)
exec "$@"
