#!/usr/bin/env bash
# `make demo`: flash hello.earl to an emulated Uno over a serial port, and show what it prints.
set -eu
cd "$(dirname "$0")"

folder=$(mktemp -d)
port=$folder/uno
earl emulate --board uno --link "$port" &
emulator=$!
trap 'kill $emulator 2>/dev/null; wait; rm -r "$folder"' EXIT

# The first start compiles the emulator.
until [ -e "$port" ]; do
    kill -0 $emulator 2>/dev/null || exit 3
    sleep 0.1
done

echo "\$ earl flash hello.earl --port $port --monitor"
# The program never ends, so the monitor stops when `head` has seen enough.
set -o pipefail
earl flash hello.earl --port "$port" --monitor </dev/null | head -n 7
