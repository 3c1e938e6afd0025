"""Find a pinned file on this machine, or download it and verify its checksum."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path

# Seconds of silence after which a download is given up, so that no run hangs without a network.
TIMEOUT = 20


class DataUnavailableError(OSError):
    """Data is not on this machine and cannot be downloaded. The message says how to get it."""


@dataclass(frozen=True)
class PinnedFile:
    """One exact version of a public file."""

    name: str
    url: str
    sha256: str


def is_offline() -> bool:
    """Whether LQALPHA_OFFLINE forbids downloads."""
    return os.environ.get("LQALPHA_OFFLINE", "").strip().lower() not in {"", "0", "false", "no"}


def cache_folder() -> Path:
    """Where downloads are kept: LQALPHA_CACHE, else the platform's cache for this user."""
    if chosen := os.environ.get("LQALPHA_CACHE"):
        return Path(chosen).expanduser()
    import pooch

    return Path(pooch.os_cache("lqalpha"))


def _candidates(file: PinnedFile) -> list[Path]:
    chosen = os.environ.get("LQALPHA_DATA")
    folders = [Path(chosen).expanduser(), cache_folder()] if chosen else [cache_folder()]
    return [folder / file.name for folder in folders if (folder / file.name).is_file()]


def find(file: PinnedFile) -> Path | None:
    """The local copy of `file`. A namesake with other contents is not a copy."""
    for path in _candidates(file):
        if hashlib.sha256(path.read_bytes()).hexdigest() == file.sha256:
            return path
    return None


def fetch(*files: PinnedFile) -> list[Path]:
    """Local copies of `files`, downloaded where necessary."""
    paths = []
    for file in files:
        try:
            paths.append(find(file) or _download(file))
        except (OSError, ValueError) as error:
            raise DataUnavailableError(_how_to_get(files, file, error)) from error
    return paths


def _download(file: PinnedFile) -> Path:
    if is_offline():
        raise PermissionError("LQALPHA_OFFLINE forbids downloads")
    import pooch

    # pooch announces each download, with the cache's path, on a logger that prints by default.
    logger = pooch.get_logger()
    level = logger.level
    logger.setLevel("WARNING")
    try:
        path = pooch.retrieve(
            file.url,
            known_hash=f"sha256:{file.sha256}",
            fname=file.name,
            path=cache_folder(),
            downloader=pooch.HTTPDownloader(timeout=TIMEOUT),
        )
    except ValueError as error:
        raise ValueError("the download does not match its checksum and was discarded") from error
    finally:
        logger.setLevel(level)
    return Path(path)


def _how_to_get(files: tuple[PinnedFile, ...], failed: PinnedFile, error: Exception) -> str:
    lines = [f"{failed.name} is not on this machine and was not downloaded: {error}."]
    lines += [
        f"{path} has that name but another checksum, so it was not used."
        for path in _candidates(failed)
    ]
    lines.append("Save these files in one folder, under these names, and set LQALPHA_DATA to it:")
    lines += [f"  {file.name} from {file.url}" for file in files]
    return "\n".join(lines)
