"""Sets up a private environment in .venv, then opens the app or runs the tests.

python run.py [OPTIONS]         the same as the `folomin` command
python run.py test [OPTIONS]    pytest
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
HOME = ROOT / ".venv"
PYTHON = HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(extras: str) -> None:
    """Does nothing if this was done before, in this folder, for the same dependencies."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    stamp = HOME / f"installed{extras}.txt"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print("Setting up Folomin's environment. The first time takes a minute or two.", flush=True)
    try:
        venv.create(HOME, with_pip=True, symlinks=os.name != "nt")
        pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
        subprocess.run([*pip, "--editable", f".{extras}"], cwd=ROOT, check=True)
    except (OSError, subprocess.CalledProcessError) as failure:
        sys.exit(
            f"The setup failed ({failure}). Check the internet connection, delete .venv, and retry."
        )
    stamp.write_text(wanted)


def main(words: "list[str]") -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (any Python may start this file)
        sys.exit("Folomin needs Python 3.11 or later, from python.org.")
    if words[:1] == ["test"]:
        install("[test,dask]")
        command = [str(PYTHON), "-m", "pytest", "-n", "2", "--dist", "loadfile", *words[1:]]
        # Each of the two test processes keeps to one core.
        return subprocess.call(command, cwd=ROOT, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"})
    install("")
    return subprocess.call([str(PYTHON), "-m", "folomin_app", *words])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
