"""Sets up a private environment in .venv, then opens the app or runs the tests.

python run.py [OPTIONS]         the same as the `folomin` command
python run.py test [OPTIONS]    pytest
"""

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
HOME = ROOT / ".venv"
PYTHON = HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
LINES_SHOWN = 12
# Signs in the output of a failed setup, each with its remedy. The first that is found counts.
REMEDIES = (
    (("no space left", "not enough space", "quota"), "The disk is full. Folomin needs about 1 GB."),
    (
        ("permission denied", "access is denied", "read-only"),
        "This folder cannot be written to. Move Folomin into one of your own.",
    ),
    (
        ("ensurepip", "no module named venv"),
        "This Python lacks its venv module. On Debian or Ubuntu, install python3-venv.",
    ),
    (
        ("certificate", "sslerror"),
        "The package index's certificate was not accepted. Ask your IT staff how to use pip.",
    ),
    (
        ("connection", "proxy", "timed out", "name resolution"),
        "The packages could not be downloaded. Check the internet connection.",
    ),
    (
        ("long path",),
        "The path of this folder is too long for Windows. Move Folomin nearer to the drive's top.",
    ),
    (
        ("no matching distribution", "failed building", "requires-python"),
        "pip found no fitting version of a package. If this Python is very new, use an older one.",
    ),
)


def install(extras: str) -> None:
    """Does nothing if this was done before, in this folder, for the same dependencies."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    stamp = HOME / f"installed{extras}.txt"
    make_path_file_ascii()
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print("Setting up Folomin's environment. The first time takes a minute or two.", flush=True)
    set_up([sys.executable, "-m", "venv", str(HOME)])
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    set_up([*pip, "--no-input", "--editable", f".{extras}"])
    make_path_file_ascii()
    stamp.write_text(wanted)


def make_path_file_ascii() -> None:
    """pip writes this folder's path in UTF-8, and Python 3.11 reads it in the locale's encoding.

    A relative path has no accents to misread.
    """
    for pattern in ("lib/python*/site-packages", "Lib/site-packages"):
        for file in HOME.glob(f"{pattern}/*folomin*.pth"):
            if not file.read_bytes().isascii():
                file.write_bytes(os.path.relpath(ROOT, file.parent).encode() + b"\n")


def set_up(command: "list[str]") -> None:
    step = subprocess.run(
        command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, errors="replace"
    )
    if step.returncode:
        sys.exit(failure_message(step.stdout))


def failure_message(output: str) -> str:
    found = (text for signs, text in REMEDIES if any(sign in output.lower() for sign in signs))
    remedy = next(found, "Mend what it says above, or delete the folder .venv.")
    ending = "\n".join(output.strip().splitlines()[-LINES_SHOWN:])
    return f"{ending}\n\nThe setup failed. {remedy} Then start Folomin again."


def hand_over(command: "list[str]") -> int:
    """Ctrl-C is the command's to deal with, however long it takes to clean up."""
    if os.name != "nt":
        os.execv(command[0], command)
    child = subprocess.Popen(command)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    return child.wait()


def main(words: "list[str]") -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (any Python may start this file)
        sys.exit("Folomin needs Python 3.11 or later, from python.org.")
    if words[:1] == ["test"]:
        install("[test,dask]")
        os.chdir(ROOT)
        # Each of the two test processes keeps to one core.
        os.environ["OPENBLAS_NUM_THREADS"] = "1"
        return hand_over([str(PYTHON), "-m", "pytest", "-n", "2", "--dist", "loadfile", *words[1:]])
    install("")
    return hand_over([str(PYTHON), "-m", "folomin_app", *words])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except OSError as failure:
        sys.exit(failure_message(str(failure)))
    except KeyboardInterrupt:
        sys.exit(130)
