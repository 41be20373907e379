"""pondo new"""

from pathlib import Path

import click

from pondo.files.lakes import save_lake
from pondo.files.new_lake import new_lake
from pondo.files.predators import DESCRIBED_BY, library, library_name
from pondo.model.errors import InputError, quoted, unknown

DESCRIBE = "NAME:CM:MATURE:OLDEST"


@click.command(epilog=f"The library holds {', '.join(library())}.")
@click.argument("name")
@click.option(
    "--predator",
    "--predators",
    "predators",
    multiple=True,
    required=True,
    metavar="NAME",
    help=f"One from the library, or any other as {DESCRIBE}: its greatest length, age at maturity and "
    "oldest age, as in cod:130:7:20. Repeat it, or part several with commas.",
)
@click.option("--prey", required=True, metavar="NAME", help="Any name.")
@click.option("--output", "-o", default="lake.toml", show_default=True, help="The lake file to write.")
@click.option("--force", is_flag=True, help="Replace that file if it is there.")
def new(name: str, predators: tuple[str, ...], prey: str, output: str, force: bool) -> None:
    """Start a lake called NAME. It takes its years, gears and scale from the record that it is fitted to."""
    described = [_described(part) for listed in predators for part in listed.split(",")]
    lake = new_lake(name, predators=described, prey=prey)
    if Path(output).is_file() and not force:
        raise InputError(f"--output: {output} is already there; name another file, or add --force")
    save_lake(lake, output)
    click.echo(f"Wrote {output}. Next: pondo fit RECORD --lake {output}")


def _described(text: str) -> dict[str, str]:
    name, *figures = (part.strip() for part in text.split(":"))
    if not figures and not library_name(name):
        raise InputError(
            f"--predator: {unknown('predator', name, library())}. Describe any other by its greatest "
            f"length in cm, age at maturity and oldest age, as in {quoted(f'{name}:90:5:15')}"
        )
    if len(figures) not in (0, len(DESCRIBED_BY)):
        raise InputError(f"--predator: {quoted(text)} is not allowed; use NAME or {DESCRIBE}")
    return {"name": name} | dict(zip(DESCRIBED_BY, figures, strict=False))
