"""Keeps the released names. Run as a script, it lists today's."""
import inspect
from pathlib import Path

import lowrank

TESTDATA = Path(__file__).parents[3] / "testdata"


def calls(name, function):
    """The ways to pass each argument, and those that must be passed."""
    parameters = inspect.signature(function).parameters.values()
    for place, p in enumerate(parameters):
        if p.kind is p.VAR_KEYWORD:
            yield f"{name} takes options"
        elif p.name != "self":
            yield f"{name} takes {p.name}"
            if p.kind is p.POSITIONAL_OR_KEYWORD:
                yield f"{name} takes {p.name} at {place}"
            if p.default is p.empty:
                yield f"{name} requires {p.name}"


def interface():
    for name in lowrank.__all__ + ["Imputer"]:
        public = getattr(lowrank, name)
        yield name
        if inspect.isfunction(public) or name == "Imputer":
            yield from calls(name, public)
        if not inspect.isclass(public):
            continue
        for part in vars(public):
            if not part.startswith(("_", "set_")):  # the latter: scikit-learn
                yield f"{name}.{part}"
                if inspect.isroutine(member := getattr(public, part)) \
                        and callable(member):
                    yield from calls(f"{name}.{part}", member)


def test_released_calls_keep_working():
    today = set(interface())
    listings = sorted(TESTDATA.glob("v*/python.txt"))
    assert listings
    for listing in listings:
        released = set(listing.read_text().splitlines())
        lost = {line for line in released - today if " requires " not in line}
        mandatory = {line for line in today - released
                     if " requires " in line and line.split()[0] in released}
        assert lost | mandatory == set()


if __name__ == "__main__":
    print(*sorted(interface()), sep="\n")
