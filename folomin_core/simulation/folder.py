"""A study's folder: what was asked for, and one file for each finished replication."""

import io
import json
import zipfile
import zlib
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from folomin_core.errors import FolominError, listing
from folomin_core.files import write_whole
from folomin_core.simulation.replication import Replication
from folomin_core.simulation.scenarios import Scenario
from folomin_core.version import __version__

# Raise this when the layout changes, and go on reading the earlier ones.
FORMAT = 1
MANIFEST = "study.json"
ARRAYS = ("measures", "errors", "se", "rows")


@dataclass(frozen=True)
class Study:
    """What decides every replication. Their number is not part of it, so it can be raised."""

    scenarios: tuple[Scenario, ...]
    seed: int = 0


@dataclass(frozen=True)
class StudyFolder:
    """`version` is that of the Folomin which began the study."""

    path: Path
    study: Study
    version: str

    @classmethod
    def open(cls, path: Path, study: Study) -> "StudyFolder":
        """Begin `study` in a new or empty folder, or take it up in the one that holds it."""
        if (path / MANIFEST).exists():
            found = cls.read(path)
            _check_same(found.study, study, path)
            return cls(path, study, found.version)
        if path.exists() and not (path.is_dir() and all(map(_is_litter, path.iterdir()))):
            raise FolominError(
                f"“{path}” already holds something that is not a study. Name a new or empty folder."
            )
        manifest = {"format": FORMAT, "folomin": __version__, **asdict(study)}
        write_atomically(path / MANIFEST, json.dumps(manifest, indent=1).encode() + b"\n")
        return cls(path, study, __version__)

    @classmethod
    def read(cls, path: Path) -> "StudyFolder":
        try:
            manifest = json.loads((path / MANIFEST).read_bytes())
            if manifest["format"] <= FORMAT:
                scenarios = tuple(Scenario(**each) for each in manifest["scenarios"])
                return cls(path, Study(scenarios, manifest["seed"]), manifest["folomin"])
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise FolominError(
                f"“{path / MANIFEST}” cannot be read as the description of a study. Restore it, "
                "or name a new folder."
            ) from error
        raise FolominError(
            f"The study in “{path}” was written by a later Folomin. Upgrade, or name a new folder."
        )

    def check_extendable(self) -> None:
        if self.version != __version__:
            raise FolominError(
                f"The study in “{self.path}” was begun by Folomin {self.version}, whose estimates "
                f"may differ from those of {__version__}. Finish it with that version, ask only "
                "for the replications that it has, or name a new folder."
            )

    def save(self, scenario: Scenario, number: int, replication: Replication) -> None:
        content = io.BytesIO()
        arrays = {name: getattr(replication, name) for name in ARRAYS}
        np.savez_compressed(content, methods=np.array(replication.methods), **arrays)
        write_atomically(self._file(scenario, number), content.getvalue())

    def load(self, scenario: Scenario, number: int) -> Replication | None:
        """None if it is absent or damaged: either way, running it again gives the same result."""
        try:
            with (
                self._file(scenario, number).open("rb") as file,
                np.load(file, allow_pickle=False) as saved,
            ):
                return Replication(tuple(saved["methods"].tolist()), *(saved[n] for n in ARRAYS))
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error):
            return None

    def _file(self, scenario: Scenario, number: int) -> Path:
        return self.path / "replications" / scenario.name / f"{number:05}.npz"


def write_atomically(path: Path, content: bytes) -> None:
    """An interruption leaves the old file or the new one, never a part of either."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FolominError(
            f"The folder “{path.parent}” could not be made ({error.strerror}). Name one that you "
            "can write to."
        ) from error
    write_whole(path, content)


def _is_litter(path: Path) -> bool:
    """Left by a file browser or by a killed run."""
    return path.name in (".DS_Store", "Thumbs.db", "desktop.ini") or path.suffix == ".partial"


def _check_same(saved: Study, wanted: Study, path: Path) -> None:
    extra = [each.name for each in wanted.scenarios if each not in saved.scenarios]
    absent = [each.name for each in saved.scenarios if each not in wanted.scenarios]
    if saved.seed != wanted.seed:
        difference = f"its seed is {saved.seed}, not {wanted.seed}"
    elif extra:
        difference = f"it does not have {listing(extra, 2)}"
    elif absent:
        difference = f"it also has {listing(absent, 2)}"
    else:
        return
    raise FolominError(
        f"“{path}” holds a study with different settings: {difference}. Repeat the settings "
        f"listed in its {MANIFEST} to resume it, or name a new folder."
    )
