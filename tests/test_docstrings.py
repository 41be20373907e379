"""`help()` is enough to use anything public."""

import ast
import inspect
import re
import textwrap
from functools import cached_property

import pytest

import pondo

UNDERSTOOD = {"self", "cls", "lake"}  # arguments that need no word


def source_of(thing):
    """Its own definition, so that no inherited or generated docstring passes for one."""
    return ast.parse(textwrap.dedent(inspect.getsource(thing))).body[0]


def members(name, kind):
    owners = [owner for owner in kind.__mro__ if owner.__module__.startswith("pondo")]
    for key in sorted(
        {key for owner in owners for key in vars(owner) if not key.startswith(("_", "model_"))}
    ):
        member = inspect.getattr_static(kind, key)
        if isinstance(member, property | cached_property):
            member = member.fget if isinstance(member, property) else member.func
        if inspect.isfunction(member := inspect.unwrap(member)):
            yield f"{name}.{key}", member


def public():
    estimation = pondo.estimate("chapman", marked=331, caught=747, recaptured=16)
    returned = (estimation, estimation.fit, estimation["abundance"])
    things = {name: getattr(pondo, name) for name in pondo.__all__ if not name.startswith("_")}
    things |= {type(result).__name__: type(result) for result in returned}
    for name, thing in things.items():
        yield name, thing
        if inspect.isclass(thing):
            yield from members(name, thing)


def gaps_in(definition, needs_example):
    text = ast.get_docstring(definition) or ""
    if len(text.split()) < 4:
        return ["a docstring"]
    if isinstance(definition, ast.ClassDef):
        return []
    given = definition.args
    arguments = {argument.arg for argument in (*given.posonlyargs, *given.args, *given.kwonlyargs)}
    unsaid = [name for name in sorted(arguments - UNDERSTOOD) if not re.search(rf"\b{name}s?\b", text, re.I)]
    has_example = re.search(rf"\b{definition.name}\(", text)
    return unsaid + (["an example"] if needs_example and not has_example else [])


def test_every_public_name_says_how_it_is_used():
    gaps = {name: gaps_in(source_of(thing), needs_example="." not in name) for name, thing in public()}
    assert len(gaps) > 100
    assert {name: lacking for name, lacking in gaps.items() if lacking} == {}


@pytest.mark.parametrize(
    ("docstring", "gaps"),
    [
        ("Nets.", ["a docstring"]),
        ("The catch of one net in the lake.", ["nights", "an example"]),
        ("The catch in so many `nights`.\n\n    As in:\n\n        net(lake, 3)\n    ", []),
    ],
)
def test_a_thin_docstring_is_noticed(docstring, gaps):
    assert gaps_in(ast.parse(f'def net(lake, nights):\n    """{docstring}"""').body[0], True) == gaps
