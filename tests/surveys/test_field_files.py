"""Made-up files after those of working biologists. Their README gives each command and its right value."""

import json
import shlex

from pytest import approx


def test_each_gives_its_right_value_or_says_what_would(command, public_data):
    folder = public_data / "field-files"
    lines = [line.split("|")[1:-1] for line in (folder / "README.md").read_text().splitlines()]
    cases = [[cell.strip().lstrip("`") for cell in line] for line in lines if line and "." in line[0]]
    assert len(cases) >= 20
    for file, _, words, settling, right in cases:
        flags = shlex.split(settling.rstrip("`"))
        words = [*shlex.split(words.rstrip("`")), folder / file, "--json"]
        if right.startswith("None"):
            assert command(*words).exit_code == 2, file
            continue
        if flags:
            assert flags[0] in command(*words).stderr, file
        found, (key, value) = json.loads(command(*words, *flags).stdout), right.split("` ")
        assert (found[key], found["doubts"]) == (approx(float(value), rel=1e-3), []), file
