"""`flattop serve`, `flattop warm-up` and `flattop openapi`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from service.cli import compiling
from service.cli.files import write_file

commands = typer.Typer()


@commands.command()
def serve(
    host: Annotated[
        str | None, typer.Option(help="The address to listen on.", show_default="127.0.0.1")
    ] = None,
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="0 takes any free port.", show_default="8000")
    ] = None,
) -> None:
    """Run the HTTP service. FLATTOP_* environment variables set the rest."""
    from service import routes
    from service.settings import Settings, load
    from service.workers import template

    given = {name: value for name, value in {"host": host, "port": port}.items() if value is not None}
    settings = load(Settings, **given)
    template.start(settings.capabilities or routes.names())
    from service import server  # Slow to import, so the template process is at work by now.

    server.serve(settings)


@commands.command()
def warm_up() -> None:
    """Compile every kernel into the cache, so that the service starts quickly."""
    from service.app import create_app
    from service.settings import Settings, load

    compiling.warm_up(create_app(load(Settings, host="127.0.0.1")).state.runtime.pool.modules)


@commands.command()
def openapi(
    file: Annotated[
        Path | None, typer.Argument(help="Where to write it.", show_default="standard output")
    ] = None,
) -> None:
    """Write the service's OpenAPI document."""
    from service.app import create_app
    from service.settings import Settings, load

    document = json.dumps(create_app(load(Settings, host="127.0.0.1")).openapi(), indent=2)
    if file:
        write_file(file, document + "\n")
    else:
        print(document)
