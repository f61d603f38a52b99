"""A drop-down box in which anything else can be typed."""

from PySide6.QtWidgets import QComboBox, QLineEdit


class TypedChoice(QComboBox):
    """Its options never widen it. `hint` is shown while it is empty."""

    def __init__(self, max_chars: int, hint: str) -> None:
        super().__init__()
        self.setLineEdit(QLineEdit(maxLength=max_chars, placeholderText=hint))
        self.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
