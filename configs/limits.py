"""Limits on input, set well above real use. Anything past them is refused before it is read."""

MAX_CHANNELS = 1024
MIN_RATE_HZ = 32.0
MAX_RATE_HZ = 32_768.0
MAX_MESSAGE_BYTES = 16 * 2**20
MAX_TEXT_FILE_BYTES = 16 * 2**20
MAX_NAME_CHARS = 80
MAX_NOTE_CHARS = 2000
MAX_STAGES = 99
MAX_RECORDINGS = 99  # that a stream may start in one case; later ones are kept beside it
MAX_DRAWING_CONTACTS = 10_000  # how far a drawn layout reaches, in contact widths
MAX_SAMPLE_INDEX = 2**53  # a float holds every whole number up to this
