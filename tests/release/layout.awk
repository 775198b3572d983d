# awk -f layout.awk HEADER...: prints C that compiles only if the present headers declare all that these old ones do, and in the same way.
BEGIN {
  print "#include <stddef.h>\n#include <qgnn.h>"
  print "#define TYPE(T, m) __typeof__(((T *)0)->m)"
  print "#define SAME(T, m) _Static_assert(offsetof(T, m) == offsetof(Old##T, m) && \\"
  print "  __builtin_types_compatible_p(TYPE(T, m), TYPE(Old##T, m)), #T \".\" #m \" has changed\");"
}

function last_name(text) {
  sub(/(\[[0-9]*\])?[ ;]*$/, "", text)
  sub(/.*[ *]/, "", text)
  return text
}

function compare_struct(body, name,    member, n, i) {
  print "typedef struct {" body "} Old" name ";"
  print "_Static_assert(sizeof(" name ") == sizeof(Old" name "), \"the size of " name " has changed\");"
  n = split(body, member, /[,;]/)
  for (i = 1; i < n; i++) print "SAME(" name ", " last_name(member[i]) ")"
}

function compare_enum(body, name,    constant, n, i) {
  n = split(body, constant, /,/)
  gsub(/[A-Z][A-Z0-9_]*/, "Old&", body)
  print "enum {" body "};"
  for (i = 1; i <= n; i++) {
    gsub(/ |=.*/, "", constant[i])
    print "_Static_assert((" name ")Old" constant[i] " == " constant[i] ", \"" constant[i] " has changed\");"
  }
}

/^(QGNN_EXTERN|typedef)/ || text != "" {
  sub(/\/\*.*\*\//, "")
  text = text " " $0
  if (text !~ /; *$/ || (text ~ /[{]/ && text !~ /[}]/)) next
  split(text, part, /[{}]/)
  if (text ~ /^ typedef struct [{]/) compare_struct(part[2], last_name(part[3]))
  else if (text ~ /^ typedef enum/) compare_enum(part[2], last_name(part[3]))
  else print text # a changed argument makes the old declaration conflict with the present one
  text = ""
}
