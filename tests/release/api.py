"""Prints the Python package's interface, one fact a line, so that an addition to the interface only adds lines."""

import inspect

import qgnn


def describe_function(name, function):
    parameters = inspect.signature(function).parameters.values()
    required = [p.name for p in parameters if p.default is p.empty and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    print(name, "requires", *required)
    for place, p in enumerate(parameters):
        where = f"at {place}" if p.kind == p.POSITIONAL_OR_KEYWORD else p.kind.name.lower()
        print(name, "takes", p.replace(annotation=p.empty), where)
        # A parameter that has gained a default still serves the calls that had to give it.
        if p.kind == p.POSITIONAL_OR_KEYWORD and p.default is not p.empty:
            required.append(p.name)
            print(name, "requires", *required)
            print(name, "takes", p.name, where)


def describe_class(name, cls):
    for base in cls.__mro__[1:-1]:
        print(name, "is a", base.__name__)
    for member in dir(cls):
        value = getattr(cls, member, None)
        ours = str(getattr(getattr(value, "fget", value), "__module__", "")).startswith("qgnn")
        # A constructor is public if it is documented. Other special methods are called by position, so only their names count.
        if ours and callable(value) and (value.__doc__ if member == "__init__" else not member.startswith("_")):
            describe_function(f"{name}.{member}", value)
        elif ours and member != "__init__" and (not member.startswith("_") or member.endswith("_")):
            print(name, "has", member)


for name in qgnn.__all__:
    print("qgnn has", name)
    value = getattr(qgnn, name)
    if inspect.isclass(value):
        describe_class(name, value)
    elif callable(value):
        describe_function(name, value)
