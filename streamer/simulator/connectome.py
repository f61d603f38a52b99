"""Regions and the strengths of their connections: generated, or the user's own."""

import re
import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from configs.errors import InputError, plain_reason
from configs.limits import MAX_CHANNELS, MAX_TEXT_FILE_BYTES
from configs.text import decode, read_text
from streamer.simulator.planted import Floats

_RADIUS_MM = 70.0
_REACH_MM = 40.0
_MIN_REGIONS = 8


@dataclass(frozen=True)
class Connectome:
    """`weights[i, j]` is from region j to region i, with a largest of 1 and none onto itself."""

    weights: Floats
    centres_mm: Floats

    @classmethod
    def of(cls, weights: Floats, centres_mm: Floats | None = None) -> "Connectome":
        weights = weights * (1 - np.eye(len(weights)))
        return cls(
            weights / weights.max(), _on_a_dome(len(weights)) if centres_mm is None else centres_mm
        )


def generate_connectome(rng: np.random.Generator, regions: int = 48) -> Connectome:
    """Connect regions on a dome symmetrically, with log-normal weights that fall off with distance."""
    centres = _on_a_dome(regions)
    distance = np.linalg.norm(centres[:, None] - centres, axis=2)
    weights = np.triu(rng.lognormal(0.0, 1.0, distance.shape) * np.exp(-distance / _REACH_MM))
    weights *= rng.random(distance.shape) < np.exp(-distance / (2 * _REACH_MM))
    return Connectome.of(weights + weights.T, centres)


def read_connectome(path: Path) -> Connectome:
    """Read a square table of weights, or a TVB zip with `weights.txt` and `centres.txt`."""
    centres = None
    if path.suffix.lower() == ".zip":
        weights = _matrix(path, _member(path, "weights.txt"))
        centres = _matrix(path, _member(path, "centres.txt"))[:, :3]
    else:
        weights = _matrix(path, read_text(path))
    regions = len(weights)
    if weights.shape != (regions, regions) or not _MIN_REGIONS <= regions <= MAX_CHANNELS:
        raise InputError(
            f"{path} has {regions} rows of {weights.shape[1]} numbers. A connectome is square, "
            f"with {_MIN_REGIONS} to {MAX_CHANNELS} regions and no numeric headings."
        )
    if weights.min() < 0 or not (weights - np.diag(weights.diagonal())).any():
        raise InputError(f"{path} needs weights of 0 or more, with some between different regions.")
    if centres is not None and centres.shape != (regions, 3):
        raise InputError(
            f"{path} needs an x, y and z in centres.txt for each of its {regions} regions."
        )
    return Connectome.of(weights, centres)


def _on_a_dome(count: int) -> Floats:
    height, turn = (np.arange(count) + 0.5) / count, np.pi * (3 - np.sqrt(5)) * np.arange(count)
    across = np.sqrt(1 - height**2)
    return np.asarray(
        _RADIUS_MM * np.column_stack([across * np.cos(turn), across * np.sin(turn), height])
    )


def _member(path: Path, name: str) -> str:
    try:
        with zipfile.ZipFile(path) as archive:
            for entry in archive.infolist():
                if Path(entry.filename).name == name and entry.file_size <= MAX_TEXT_FILE_BYTES:
                    return decode(archive.read(entry))
    except (OSError, zipfile.BadZipFile) as error:
        raise InputError(f"Cannot read {path}: {plain_reason(error)}. Check the file.") from error
    raise InputError(f"{path} has no {name} of a usable size. Give a TVB connectivity zip.")


def _matrix(path: Path, text: str) -> Floats:
    """Read the numbers of a table. Headings, and a name at the start of a row, are passed over."""
    rows: list[list[float]] = []
    for number, line in enumerate(text.replace('"', "").splitlines(), 1):
        has_decimal_commas = ";" in line or "\t" in line
        cells = re.split(r"[;,\s]+", line.replace(",", ".") if has_decimal_commas else line)
        values = [_number(cell) for cell in cells if cell.strip()]
        values = values[1:] if values[:1] == [None] else values
        known = [value for value in values if value is not None]
        if known and (len(known) < len(values) or (rows and len(known) != len(rows[0]))):
            raise InputError(
                f"{path}, line {number} is not a full row of plain numbers. Correct it."
            )
        rows += [known] * bool(known)
    if not rows:
        raise InputError(f"{path} holds no numbers. Give a square table of weights.")
    return np.array(rows)


def _number(cell: str) -> float | None:
    try:
        value = float(cell)
    except ValueError:
        return None
    return value if np.isfinite(value) else None
