"""Brain regions and the strengths of their connections, generated or read from a file."""

import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from configs.errors import InputError, plain_reason
from configs.limits import MAX_CHANNELS, MAX_TEXT_FILE_BYTES
from configs.text import decode, read_text
from streamer.simulator.number_table import parse_number_table
from streamer.simulator.waveforms import Floats

_DOME_RADIUS_MM = 70.0
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))  # turning by this from point to point spreads them evenly
# Over these distances, a connection's weight and the chance that it exists fall by a factor of e.
_WEIGHT_DECAY_MM = 40.0
_CHANCE_DECAY_MM = 80.0
_MIN_REGIONS = 8  # a file with fewer is refused


@dataclass(frozen=True)
class Connectome:
    """A network of regions.

    Attributes:
        weights: `weights[i, j]` is the strength of the connection from region j to region i.
            The largest is 1, and no region is connected to itself.
        centres_mm: The x, y and z of each region, as (regions, 3).
    """

    weights: Floats
    centres_mm: Floats

    @classmethod
    def normalised(cls, weights: Floats, centres_mm: Floats) -> Self:
        """Build a connectome from weights on any scale, ignoring their diagonal."""
        between_regions = weights * (1 - np.eye(len(weights)))
        return cls(between_regions / between_regions.max(), centres_mm)


def distances_mm(from_mm: Floats, to_mm: Floats) -> Floats:
    """Return the distance from each of some (points, 3) to each of others, as (from, to)."""
    return np.asarray(np.linalg.norm(from_mm[:, None] - to_mm, axis=2))


def generate_connectome(rng: np.random.Generator, regions: int = 48) -> Connectome:
    """Connect regions on a dome symmetrically, with log-normal weights that fall off with distance."""
    centres_mm = _points_on_dome_mm(regions)
    distance_mm = distances_mm(centres_mm, centres_mm)
    strengths = rng.lognormal(0.0, 1.0, distance_mm.shape) * np.exp(-distance_mm / _WEIGHT_DECAY_MM)
    is_connected = rng.random(distance_mm.shape) < np.exp(-distance_mm / _CHANCE_DECAY_MM)
    one_way = np.triu(np.where(is_connected, strengths, 0.0))
    return Connectome.normalised(one_way + one_way.T, centres_mm)


def read_connectome(path: Path) -> Connectome:
    """Read a square table of weights, or a TVB zip with `weights.txt` and `centres.txt`.

    A table alone gives no positions, so its regions are spread over a dome.
    """
    if path.suffix.lower() == ".zip":
        weights = parse_number_table(path, _read_from_zip(path, "weights.txt"))
        centres_mm = parse_number_table(path, _read_from_zip(path, "centres.txt"))[:, :3]
    else:
        weights = parse_number_table(path, read_text(path))
        centres_mm = _points_on_dome_mm(len(weights))

    regions, columns = weights.shape
    if columns != regions or not _MIN_REGIONS <= regions <= MAX_CHANNELS:
        raise InputError(
            f"{path} has {regions} rows of {columns} numbers. A connectome is square, "
            f"with {_MIN_REGIONS} to {MAX_CHANNELS} regions and no numeric headings."
        )
    off_diagonal = weights - np.diag(weights.diagonal())
    if weights.min() < 0 or not off_diagonal.any():
        raise InputError(f"{path} needs weights of 0 or more, with some between different regions.")
    if centres_mm.shape != (regions, 3):
        raise InputError(
            f"{path} needs an x, y and z in centres.txt for each of its {regions} regions."
        )
    return Connectome.normalised(weights, centres_mm)


def _points_on_dome_mm(count: int) -> Floats:
    """Return (count, 3) points that are spread evenly over a hemisphere."""
    height = (np.arange(count) + 0.5) / count
    angle = _GOLDEN_ANGLE * np.arange(count)
    radius = np.sqrt(1 - height**2)
    on_unit_dome = np.column_stack([radius * np.cos(angle), radius * np.sin(angle), height])
    return np.asarray(_DOME_RADIUS_MM * on_unit_dome)


def _read_from_zip(path: Path, name: str) -> str:
    """Return the text of the file with this name, in whichever folder of the archive it is."""
    try:
        with zipfile.ZipFile(path) as archive:
            for entry in archive.infolist():
                if Path(entry.filename).name == name and entry.file_size <= MAX_TEXT_FILE_BYTES:
                    return decode(_unpack(archive, entry))
    except (OSError, zipfile.BadZipFile) as error:
        raise InputError(f"Cannot read {path}: {plain_reason(error)}. Check the file.") from error
    raise InputError(f"{path} has no {name} of a usable size. Give a TVB connectivity zip.")


def _unpack(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    try:
        return archive.read(entry)
    except Exception as error:  # a password, and each kind of compression, has an error of its own
        raise InputError(
            f"Cannot read {archive.filename}: it is damaged, needs a password, or is compressed "
            "in an unknown way. Unpack it, and zip it again without a password."
        ) from error
