#!/usr/bin/env python3
"""Each prototype in a header names its parameters, be it of a function, a pointer to one, or a type. Takes the headers to check."""
import re
import sys

NOT_CODE = re.compile(r'/\*.*?\*/|"(?:[^"\\\n]|\\.)*"|^[ \t]*#(?:\\\n|[^\n])*|^\{.*?^\}|__attribute__\(\(.*?\)\)(?=;|\s)', re.S | re.M)
PARAMETERS = re.compile(r"\(((?:[^()]|\([^()]*\))*)\)(?=\s*;)")
TYPE_WORDS = {"char", "short", "int", "long", "float", "double", "unsigned"}


def is_named(parameter):
    words = re.findall(r"\w+|\*", re.sub(r"\[.*?\]|\b(const|restrict|struct|enum)\b", "", parameter))
    return parameter in ("void", "...") or (len(words) > 1 and words[-1] != "*" and words[-1] not in TYPE_WORDS)


def faults(path):
    with open(path, encoding="utf-8") as file:
        code = NOT_CODE.sub(lambda found: "\n" * found[0].count("\n"), file.read())
    for found in PARAMETERS.finditer(code):
        if re.search(r"\b(_Static_assert|[A-Z_]+)$", code[:found.start()].rpartition("\n")[2]):  # a macro
            continue
        unnamed = [parameter for parameter in map(str.strip, found[1].split(",")) if not is_named(parameter)]
        if unnamed:
            line = code.count("\n", 0, found.start()) + 1
            yield f"{path}:{line}: name the parameter '{unnamed[0]}'"


sys.exit("\n".join(fault for path in sys.argv[1:] for fault in faults(path)) or None)
