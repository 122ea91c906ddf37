"""The `flattop` command. Each module here that holds `commands`, a Typer, adds them."""


def main() -> None:
    # Every worker of `flattop serve` imports this module, and none needs the commands.
    from service.cli.frame import run_and_exit

    run_and_exit()
