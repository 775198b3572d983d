#!/bin/sh
# The library's messages name a setting in braces, which sys/wording.h turns into the caller's terms. Only the program may say -qg_.
cd "$(dirname "$0")/.." || exit 1
# shellcheck disable=SC2046 # a list of files
awk '
  function refuse(why) { print FILENAME ":" FNR ": " why; failed = 1 }
  FNR == 1 { inComment = 0; statement = "" }
  {
    line = $0
    if (inComment && !sub(/^.*\*\//, "", line)) next
    inComment = 0
    while (match(line, /\/\*|\047([^\047\\]|\\.)\047|"([^"\\]|\\.)*"/)) {
      token = substr(line, RSTART, RLENGTH); statement = statement substr(line, 1, RSTART - 1); line = substr(line, RSTART + RLENGTH)
      if (token == "/*" && !(end = index(line, "*/"))) { inComment = 1; line = "" }
      else if (token == "/*") line = substr(line, end + 2)
      else if (token ~ /-qg_/ && FILENAME !~ /^src\/(package\/options|sys\/wording)\.c$/) refuse("write {name} for -qg_name; see sys/wording.h")
      else if (token ~ /[ "[]\{([a-z_]+|%s)[ }]/ && statement !~ /(Say|QGWord|QGTextFail|QGTextFailAside|QGTextWarn|QGPointFail|QGInputDescribe|QGraphFailOnVertex)\(/)
        refuse("a setting in braces needs QGraphSay()")
    }
    statement = line ~ /; *$/ ? "" : statement line
  }
  END { exit failed }' $(find src -name '*.[ch]' ! -path 'src/cli/*') || exit 1

# Without a row in sys/wording.c, the advice would be lost on every caller but the program.
for setting in $(grep -rhoE --include='*.c' --exclude-dir=cli '^[^"]*".*' src | grep -oE '[ "[]\{[a-z_]+[ }]' | tr -cd 'a-z_\n' | sort -u); do
  grep -qE "^ +\"${setting}[ \"]" src/sys/wording.c || { echo "the setting {$setting} has no row in src/sys/wording.c" && exit 1; }
done
