#!/bin/sh
# Makes a relative symbolic link, which holds when both ends move together. Only GNU's ln can do that. Usage: link.sh FILE LINK
set -eu
file=$(CDPATH='' cd "$(dirname "$1")" && pwd -P)/$(basename "$1")
common=$(CDPATH='' cd "$(dirname "$2")" && pwd -P)
up=
while [ "${file#"$common"/}" = "$file" ]; do
  common=${common%/*}
  up=../$up
done
ln -sf "$up${file#"$common"/}" "$2"
