"""A folder of trained models: their cards in `models.json`, and a skops file for each. No pickle."""

import json
from contextlib import ExitStack
from pathlib import Path

import sklearn
import skops.io
from pydantic import AliasChoices, Field, ValidationError

from configs.errors import InputError, plain_reason, unwritable
from ecogmon.cohort.input_settings import InputSettings
from ecogmon.cohort.models import FittedModel, Performance
from ecogmon.cohort.network_inputs import NetworkDefinition
from ecogmon.cohort.targets import Target
from ecogmon.version import __version__
from processors.frames import Floats
from processors.summary import DISCLAIMER
from streamer.items import Record

CARD_FILE = "models.json"
_CALIBRATION_FILE = "calibration.png"
# Release 0.1.0 ignores `target` and `format`, and takes whatever is under "models" for models of
# success. It refuses a file without that key.
_MODELS_KEYS = {Target.SUCCESS: "models", Target.RESPONDER: "responder_models"}
# Beyond skops's own list, a model file may hold only these.
_TRUSTED_TYPES = [
    "numpy.dtype",
    "sklearn.calibration._CalibratedClassifier",
    "sklearn.calibration._SigmoidCalibration",
    "sklearn.tree._tree.Tree",
]


class ModelCard(Record):
    """One model. It has a `reason` instead of a `performance` if it could not be trained.

    `settings` are those with which its inputs were made, or None if they are unknown. `network` says
    what the measures of a fast-ripple network meant, if those are its inputs and that was stored.
    """

    description: str
    patients: list[str]
    successes: int
    left_out: dict[str, str]
    performance: Performance | None = None
    threshold: float = 0.0
    reason: str | None = None
    settings: InputSettings | None = None
    network: NetworkDefinition | None = None


class Cards(Record):
    """What `models.json` holds.

    Attributes:
        fingerprints: Those of the training patients' results.
        signal_digests: Those of all the training patients, pooled so that none leads to a name.
            Release 0.1.0 stored none.
        all_have_digests: Whether every training patient is among `signal_digests`.
        target: What the models give the probability of, and what a card's `successes` count.
    """

    format: int = 1
    version: str = __version__
    scikit_learn: str = sklearn.__version__
    disclaimer: str = DISCLAIMER
    simulated: bool
    fingerprints: list[str]
    models: dict[str, ModelCard] = Field(validation_alias=AliasChoices(*_MODELS_KEYS.values()))
    all_have_digests: bool = False
    signal_digests: list[str] | None = None
    target: Target = Target.SUCCESS


def require_free_folder(folder: Path) -> None:
    """Refuse a folder that is in use, or that cannot be made or written. Leave nothing behind."""
    try:
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError(
                f"{folder} already exists, and models are never overwritten. Choose another with "
                "--out."
            )
        with ExitStack() as undo:
            for level in (*reversed(folder.parents), folder):
                if not level.exists():
                    level.mkdir()
                    undo.callback(level.rmdir)
            (folder / CARD_FILE).touch(exist_ok=False)
            (folder / CARD_FILE).unlink()
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {plain_reason(error)}. Choose another folder with --out."
        ) from error


def write_models(
    folder: Path, cards: Cards, fitted: dict[str, FittedModel], calibration_png: bytes
) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, model in fitted.items():
            skops.io.dump(model.estimator, folder / f"{name}.skops")
        (folder / _CALIBRATION_FILE).write_bytes(calibration_png)
        (folder / CARD_FILE).write_text(_as_json(cards), encoding="utf-8")
    except OSError as error:
        raise unwritable(folder, error) from error


def _as_json(cards: Cards) -> str:
    fields = cards.model_dump(mode="json")
    fields[_MODELS_KEYS[cards.target]] = fields.pop("models")
    return json.dumps(fields, indent=1, ensure_ascii=False)


def read_cards(folder: Path) -> Cards:
    try:
        return Cards.model_validate_json((folder / CARD_FILE).read_bytes())
    except (OSError, ValidationError) as error:
        raise InputError(
            f"{folder} has no readable {CARD_FILE}. Name a folder that 'ecogmon cohort train' wrote."
        ) from error


def apply_stored_model(folder: Path, name: str, card: ModelCard, inputs: Floats) -> list[float]:
    """Load a model, and return the probability of its target for each row of `inputs`."""
    path = folder / f"{name}.skops"
    try:
        model = FittedModel(skops.io.load(path, trusted=_TRUSTED_TYPES), card.threshold)
        return list(model.success_probability(inputs).tolist()) if len(inputs) else []
    except Exception as error:  # a file that we did not write can fail in any way
        raise InputError(
            f"{path} cannot be used: {plain_reason(error)}. Train it again."
        ) from error
