#!/bin/sh
# Writes mass = 1000 * (1 + w) and cost = 1 - w, or misbehaves as its first argument says.
results() {
    awk -v w="$(cat deck.in)" 'BEGIN {
        for (i = 3; i >= 0; i--) printf "mass = %.16E kg\n", 1000 * (1 + w) + i
        printf "cost = %.16E units\n", 1 - w
    }' | sed 's/E/D/' > out.txt
}

# Three processes that do not end: a grandchild, one in a session of its own, and an orphan.
stray() {
    sh -c 'sleep 600 & wait' &
    perl -MPOSIX -e 'POSIX::setsid(); exec "sleep", 600' &
    (sleep 600 &)
}

case $1 in
    good) results ;;
    flood) yes 'mass = 0 is not the result' | head -c 30000000; results ;;
    litter) results; stray ;;
    crash) results; kill -SEGV $$ ;;
    half) results; head -c "$((40 + $2 % 120))" out.txt > half; mv half out.txt ;;
    hang) results; stray; touch hanging; sleep 600 ;;
    stubborn) trap '' TERM; stray; touch hanging; sleep 600 ;;
esac
