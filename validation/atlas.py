"""The MNI atlas of normal tissue, split into patients to develop on and patients to report on."""

from validation.real_data import data_folder, read_clip

STATES = {"wake": "Wake", "n2": "N2 sleep", "n3": "N3 sleep"}
# Every second patient. No rule or threshold may be developed on these.
_HELD_OUT = ("p009", "p025", "p041", "p049", "p059", "p065", "p077", "p083", "p099", "p107")


def atlas_patients(plan, state="n2"):
    """Return the patients recorded in a state: those held out, unless this is for development."""
    paths = sorted((data_folder() / "mni-atlas").glob(f"*_{state}.edf"))
    patients = [path.name.partition("_")[0] for path in paths]
    if plan.developing:
        return [patient for patient in patients if patient not in _HELD_OUT]
    return [patient for patient in patients if patient in _HELD_OUT]


def read_atlas(patient, state):
    return read_clip(f"mni-atlas/{patient}_{state}.edf")


def state_pair(patient, first_state, second_state):
    """Return a patient in two states, on the contacts that both have."""
    first = read_atlas(patient, first_state)
    second = read_atlas(patient, second_state).only(first.names)
    return [first.only(second.names), second]


def sleep_pair(patient):
    return state_pair(patient, "n2", "n3")


def describe_patients(plan):
    """Return `10 held-out atlas patients`."""
    group = "development" if plan.developing else "held-out"
    return f"{len(atlas_patients(plan))} {group} atlas patients"
