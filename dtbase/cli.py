"""Entry point of the `dtbase` command."""

import gc
import os
import sys
from importlib import import_module

from dtbase import __version__
from dtbase.server import ServerError

# Python's default of 700 allocations has it search the large libraries' objects again and again while they load.
COLLECT_AFTER = (20_000, 10, 10)
# The commands that work on files, with their apps. Setting Django up would take most of their time, so they go without.
FILE_COMMANDS = {
    "references": "evidence",
    "convert": "causalmodels",
    "quantify": "causalmodels",
    "integrate": "sitedata",
    "mine": "sitedata",
    "compare": "hra",
    "heps": "hra",
    "hra": "hra",
    "risk": "hra",
    "verify": "hra",
}
_BLAS_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def main() -> None:
    """Run the management command that the arguments name."""
    gc.set_threshold(*COLLECT_AFTER)
    arguments = sys.argv[1:]
    if arguments in (["--version"], ["version"]):
        print(__version__)
        return
    command = arguments[0] if arguments else ""
    try:
        if command in FILE_COMMANDS:
            module = import_module(f"{FILE_COMMANDS[command]}.management.commands.{command}")
            module.Command().run_from_argv(["dtbase", *arguments])
        else:
            _set_environment(command)
            _execute(arguments)
    except ServerError as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit(130)


def _set_environment(command: str) -> None:
    """Django reads its settings once, and NumPy its thread count, so this comes before both."""
    from dtbase.server.connections import check_database_url
    from dtbase.server.folder import default_folder, running_environment

    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "dtbase.settings")
    if url := os.environ.get("DATABASE_URL"):
        check_database_url(url)
    elif command not in ("serve", "backup", "restore"):
        os.environ.update({k: v for k, v in running_environment(default_folder()).items() if not os.environ.get(k)})
    if command in ("serve", "worker"):
        for name in _BLAS_THREADS:
            os.environ.setdefault(name, "1")


def _execute(arguments: list[str]) -> None:
    from django.core.exceptions import ImproperlyConfigured
    from django.core.management import execute_from_command_line
    from django.db import OperationalError

    from dtbase.server.connections import explain
    from dtbase.server.folder import default_folder

    try:
        execute_from_command_line(["dtbase", *arguments])
    except ImproperlyConfigured as error:
        if "settings.DATABASES" not in str(error):
            raise
        raise ServerError(
            f"This command needs the database, and you have no server running on {default_folder()}. "
            "Start `dtbase serve`, name its data folder in DTBASE_DATA, or set DATABASE_URL."
        ) from None
    except OperationalError as error:
        if "--traceback" in arguments:
            raise
        raise ServerError(f"Cannot use the database: {explain(error)}.") from None


if __name__ == "__main__":
    main()
