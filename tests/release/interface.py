"""All that a program can call, in a form that JSON can hold."""

import inspect

import mwrmab_lite as mw

OPTIONS = {
    "CWI+BA": {"ties": "lots", "min_index": 0.1},
    "PWI+BA": {"ties": "lots", "min_index": 0.1},
    "CWI+GA": {"ties": "lots", "min_index": None},
    "Season-fair": {"season_gap": 9, "worked": [0, 2]},
}


def public_names():
    names = {name: getattr(mw, name) for name in mw.__all__}
    for part in "domains", "plots":
        names |= {f"{part}.{name}": getattr(names[part], name) for name in names[part].__all__}
    for name, method in inspect.getmembers(mw.Problem, inspect.isfunction):
        if not name.startswith("_"):
            names[f"Problem.{name}"] = method
    return names


def parameters(function):
    """Each one's name, kind and default."""
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def describe():
    problem = mw.domains.specialist(2, seed=0)
    examples = [problem, mw.simulate(problem, "Random", 1), mw.evaluate(problem, "Random")]
    names = public_names()
    return {
        "names": sorted(names),
        "signatures": {name: parameters(each) for name, each in names.items() if callable(each)},
        "attributes": {
            type(each).__name__: [name for name in dir(each) if not name.startswith("_")]
            for each in examples
        },
        "colours": dict(mw.plots.POLICY_COLOURS),
    }
