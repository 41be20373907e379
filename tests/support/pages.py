"""Asks for pages without a browser."""

import base64
import json

from pondo.files.lakes import lake_id, lake_text
from pondo.web.exchange import respond


def ask(path="/", lake=None, **request):
    if lake:
        request |= {"lake_text": lake_text(lake), "preferred_lake": lake_id(lake)}
    return json.loads(respond({"path": path, **request}).json())


def opened(path="/", link="", lake=None, **request):
    return ask(path, lake, link=link, opening=True, **request)


def file(name, content):
    return {"name": name, "base64": base64.b64encode(content).decode()}


def nodes(tree):
    if isinstance(tree, dict) and "props" in tree:
        yield tree
        yield from nodes(tree["props"].get("children"))
    elif isinstance(tree, list | dict):
        for child in tree.values() if isinstance(tree, dict) else tree:
            yield from nodes(child)


def figures(reply):
    return {
        node["props"]["id"]["chart"]: node["props"]["figure"]
        for node in nodes(reply["parts"])
        if node["type"] == "Graph"
    }


def words(reply):
    """All the text on the page."""
    children = (node["props"].get("children") for node in nodes(reply["parts"]))
    return " ".join(
        text
        for child in children
        for text in (child if isinstance(child, list) else [child])
        if isinstance(text, str)
    )
