"""The `folomin` command."""

import argparse
import io
import os
import sys
from collections.abc import Sequence

from folomin_app.cli import fit, simulate
from folomin_app.launcher import launch
from folomin_core import FolominError, __version__

CRASHED, REFUSED, INTERRUPTED = 1, 2, 130


def main(words: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        # A Windows console or pipe may lack the Greek letters in our notes.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    arguments = _parser().parse_args(words)
    try:
        arguments.run(arguments)
    except FolominError as refusal:
        return _failed(str(refusal))
    except OSError as failure:
        return _failed(f"{failure}. Check that the folder can be written to, and close its files.")
    except MemoryError:
        return _failed("This computer ran out of memory. Try fewer items or respondents.")
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)
        return INTERRUPTED
    except Exception as failure:
        if os.environ.get("FOLOMIN_DEBUG"):
            raise
        return _failed(
            f"This failed for a reason that Folomin did not foresee ({failure!r}). For the "
            "details, set the environment variable FOLOMIN_DEBUG to 1 and run it again.",
            CRASHED,
        )
    return 0


def _failed(message: str, status: int = REFUSED) -> int:
    print(f"folomin: {message}", file=sys.stderr)
    return status


def _parser() -> argparse.ArgumentParser:
    # Abbreviated flags would stop working when a later release adds a similar one.
    parser = argparse.ArgumentParser(
        "folomin",
        description="Exploratory factor analysis with a bias-free rotation. "
        "Without a command, opens the app.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"folomin {__version__}")
    parser.add_argument("--port", type=int, help="default: the first free port from 8501")
    parser.add_argument("--host", default="127.0.0.1", help="default: this computer only")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.set_defaults(run=lambda chosen: launch(chosen.host, chosen.port, not chosen.no_browser))
    commands = parser.add_subparsers(title="commands")
    for name, module, purpose in [
        ("fit", fit, "analyse a file and write tables and reports"),
        ("simulate", simulate, "run a simulation study"),
    ]:
        command = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser
