"""Compare whom a folder's exports name. That is held in memory only, and never stored or shown."""

from pathlib import Path

from streamer.micromed.trc_header import read_trc_header

_EDF_PATIENT = slice(8, 88)
_EDF_SUBFIELDS = 4  # a code, the sex, the date of birth and the name. More may follow
_UNKNOWN = b"x"

_Fields = tuple[bytes, ...]


class Patients:
    """Formats spell a patient differently, so each export is held against the first of its own."""

    def __init__(self) -> None:
        self._first: dict[str, _Fields] = {}

    def names_another(self, export: Path) -> bool:
        """Tell whether a TRC, EDF or BDF file names another patient. May raise `OSError`."""
        suffix = export.suffix.lower()
        if suffix == ".trc":
            kind, fields = "TRC", _trc_patient(export)
        elif suffix in (".edf", ".bdf"):
            kind, fields = "EDF", _edf_patient(export)
        else:
            return False
        return bool(fields) and self._first.setdefault(kind, fields) != fields


def _trc_patient(export: Path) -> _Fields:
    with export.open("rb") as file:
        identity = read_trc_header(file, "An export").identity
    return () if identity.is_anonymous else (*identity.name, identity.birth_date)


def _edf_patient(export: Path) -> _Fields:
    with export.open("rb") as file:
        field = file.read(_EDF_PATIENT.stop)[_EDF_PATIENT]
    words = field.replace(b"\0", b" ").lower().split()[:_EDF_SUBFIELDS]
    return tuple(word for word in words if word != _UNKNOWN)
