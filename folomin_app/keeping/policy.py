"""Whether work is written to disk, where, and for how long."""

import ipaddress
import os
from pathlib import Path

from platformdirs import user_data_path

SWITCH, FOLDER = "FOLOMIN_AUTOSAVE", "FOLOMIN_DATA_DIR"
DAYS_ON_DISK = 90
HOURS_IN_MEMORY = 12


def autosave_folder(address: str | None) -> Path | None:
    """None if nothing may be written. `address` is the one that the server listens on."""
    switch = os.environ.get(SWITCH, "").strip().lower()
    if not (switch in ("1", "on", "true", "yes") if switch else is_loopback(address)):
        return None
    chosen = os.environ.get(FOLDER)
    home = Path(chosen).expanduser() if chosen else user_data_path("Folomin", appauthor=False)
    return home.absolute() / "work"


def is_loopback(address: str | None) -> bool:
    try:
        return address == "localhost" or ipaddress.ip_address(address or "").is_loopback
    except ValueError:
        return False
