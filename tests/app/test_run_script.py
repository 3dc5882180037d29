"""run.py, without installing anything."""

import os
import signal
import subprocess
import sys
import venv

import pytest

import run
from tests.support import ROOT


def test_an_accented_folder_is_found_whatever_the_locale(tmp_path, monkeypatch):
    root = tmp_path / "Álvaro Gómez"
    venv.create(root / ".venv", symlinks=os.name != "nt")
    (root / "installed_here.py").touch()
    path_file = next(root.glob(".venv/**/site-packages")) / "_editable_impl_folomin.pth"
    path_file.write_bytes(str(root).encode())
    python = root / run.PYTHON.relative_to(run.ROOT)
    monkeypatch.setattr(run, "ROOT", root)
    monkeypatch.setattr(run, "HOME", root / ".venv")
    run.make_path_file_ascii()
    assert path_file.read_bytes().isascii()
    subprocess.run([python, "-c", "import installed_here"], cwd=tmp_path, check=True)


@pytest.mark.parametrize(
    ("output", "remedy"),
    [
        ("ERROR: [Errno 28] No space left on device", "disk is full"),
        ("ensurepip is not available", "python3-venv"),
        ("NewConnectionError, then No matching distribution found", "internet connection"),
        ("Something unheard of", "what it says above"),
    ],
)
def test_a_failed_setup_gives_its_own_cause(output, remedy):
    with pytest.raises(SystemExit) as stop:
        run.set_up([sys.executable, "-c", f"raise SystemExit({output!r})"])
    assert output in stop.value.code
    assert remedy in stop.value.code


@pytest.mark.skipif(os.name == "nt", reason="Windows has no process groups of this kind")
def test_ctrl_c_lets_the_command_clean_up():
    child = (
        "import signal, sys\n"
        "signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])\n"
        "print('ready', flush=True)\n"
        "signal.sigwait([signal.SIGINT])\n"
        "print('cleaning', flush=True)\n"
        "sys.exit(int(input()))"
    )
    parent = f"import run, sys; sys.exit(run.hand_over([sys.executable, '-c', {child!r}]))"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    command = [sys.executable, "-c", parent]
    with subprocess.Popen(command, cwd=ROOT, start_new_session=True, **pipes) as process:
        assert process.stdout.readline() == "ready\n"
        os.killpg(process.pid, signal.SIGINT)
        assert process.stdout.readline() == "cleaning\n"
        process.communicate("7\n")
    assert process.returncode == 7


@pytest.mark.skipif(os.name == "nt", reason="It is a shell script")
def test_the_mac_starter_runs_run_py_from_any_folder(tmp_path):
    (folder := tmp_path / "with space").mkdir()
    (starter := folder / "start.command").write_bytes((ROOT / "Start Folomin.command").read_bytes())
    (folder / "run.py").write_text("print('started')")
    path = {"PATH": os.pathsep.join([os.path.split(sys.executable)[0], os.defpath])}
    assert subprocess.check_output(["sh", starter], env=path, text=True) == "started\n"
