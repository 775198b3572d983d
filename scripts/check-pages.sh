#!/bin/sh
# Each public function needs a manual page above its definition, which names every parameter and says what to see next.
cd "$(dirname "$0")/.." || exit 1
# shellcheck disable=SC2046 # a list of files
awk '
  FILENAME ~ /^include/ { if (/^QGNN_EXTERN PetscErrorCode/) { sub(/\(.*/, ""); missing[$3] = "has no manual page" }; next }
  /^\/\*@/ { page = ""; inPage = 1 }
  inPage { page = page $0 "\n"; if (/@\*\/$/) { inPage = 0; inHead = 1; head = "" }; next }
  inHead && !/^\{/ { head = head $0; next }
  inHead {
    inHead = 0
    n = split(head, part, /[(,]/); name = part[1]; sub(/.* /, "", name)
    if (index(page, "\n  " name " - ")) delete missing[name]
    if (page !~ /\n\.seealso: /) missing[name] = "lacks a .seealso line"
    for (i = 2; i <= n; i++) {
      sub(/(\[\])?\)?$/, "", part[i]); sub(/.*[ *]/, "", part[i])
      if (part[i] != "void" && page !~ "\n[-+.] " part[i] " +- ") missing[name] = "does not describe " part[i]
    }
  }
  END { for (name in missing) { print name " " missing[name]; failed = 1 }; exit failed }' include/qgnn/*.h $(find src -name '*.c')
