"""Columns that several estimators read."""

from pondo.model.declared import About
from pondo.tables.variables import Variable

LENGTH = Variable(
    "length",
    About("Length", low=0.001, high=10_000),
    ("len", "l", "tl", "fl", "sl", "total length", "fork length", "standard length", "size", "lengths"),
)
GROUP = Variable(
    "group",
    About("Group", help="A column such as sex or area: fits each group and tests whether they differ."),
    kind="label",
    required=False,
    guessed=False,
)
