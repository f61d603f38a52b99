"""Tell from a stage's name that it cannot be a patient's baseline."""

from configs.stage_names import is_after_resection_began

__all__ = ["NO_BASELINE", "is_after_resection_began"]

NO_BASELINE = "no recording from before the resection"
