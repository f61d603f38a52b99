"""Find a low-pass cutoff in what people and programs write about filtering."""

import re

_MAX_TEXT_CHARS = 2000
_ONE_FREQUENCY = re.compile(r"(?P<number>\d{1,9}(?:[.,]\d+)?(?:e\+?\d\d?)?) ?(?P<kilo>k)?(?:hz)?")
# As in `1,200`, `1 200` and `1.200,5`. But `1.200` is how many programs write 1.2.
_THOUSANDS_SEPARATOR = re.compile(r"(?<=[1-9])[, ](?=\d{3}(?!\d))|\.(?=\d{3},)")
_NUMBER = r"(?<![\d.])(\d+(?:\.\d+)?)"
_THOUSANDS_COMMA = re.compile(r"(?<=[1-9]),(?=\d{3}\b)")
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")
# A frequency, or a range of which the groups give the top.
_FREQUENCY = re.compile(
    r"(?P<bottom>[\d.]+ ?(?:k?hz)? ?(?:-|\u2013|to) ?|between [\d.]+ ?(?:k?hz)? and |\[[\d.]+[, ]+)?"
    rf"{_NUMBER}\]? ?(?P<kilo>k?)hz"
)
_FILTER_WORD = re.compile(
    r"(?P<low>low[ _-]?pass|\blpf?(?![a-z])|\bhff\b|high[ _-]?cut|anti[ -]?alias)"
    r"|(?P<band>band[ _-]?pass)"
    r"|(?P<other>high[ _-]?pass|\bhpf?(?![a-z])|\blff\b|low[ _-]?cut|notch|stop|reject|\bline\b"
    r"|mains|sampl|transition)"
)
_CLAUSE_BREAK = re.compile(r"[;\n]|\. |,(?! ?[\d.]+\])")

_EEGLAB_CALL = re.compile(r"pop_eegfilt(?:new)?\(\s*EEG\s*,([^)]*)\)")
_EEGLAB_ARGUMENT = re.compile(r"\[[^\]]*\]|\{[^}]*\}|[^,\s]+")
_EEGLAB_POSITIONS = ("locutoff", "hicutoff", "filtorder", "revfilt")


def frequency_hz(value: object) -> float | None:
    """Return the number in `70`, `70 Hz` or `1,5 kHz`. Anything else, such as `DC`, gives None."""
    match = _ONE_FREQUENCY.fullmatch(_THOUSANDS_SEPARATOR.sub("", str(value).strip().lower()))
    if match is None:
        return None
    return float(match["number"].replace(",", ".")) * (1000 if match["kilo"] else 1)


def low_pass_in_text(text: str) -> float | None:
    """Return the lowest cutoff in a description such as `0.5-300 Hz` or `low-pass at 1 kHz`."""
    text = _DECIMAL_COMMA.sub(".", _THOUSANDS_COMMA.sub("", text[:_MAX_TEXT_CHARS].casefold()))
    cutoffs_hz = []
    kind = ""
    for clause in _CLAUSE_BREAK.split(text):
        words = list(_FILTER_WORD.finditer(clause))
        for frequency in _FREQUENCY.finditer(clause):
            # A clause that names no filter goes on from the last: `notch, 58-62 Hz`.
            own_kind = _kind_of(frequency, words, clause) if words else kind
            if own_kind == "low" or (frequency["bottom"] and own_kind != "other"):
                cutoffs_hz.append(float(frequency[2]) * (1000 if frequency["kilo"] else 1))
        is_open = words and not _FREQUENCY.search(clause)
        kind = str(words[-1].lastgroup) if is_open else ("" if "hz" in clause else kind)
    return min(filter(None, cutoffs_hz), default=None)


def _kind_of(frequency: re.Match[str], words: list[re.Match[str]], clause: str) -> str:
    """Return the kind of filter that a frequency belongs to. A clause keeps to one word order."""
    numbers_lead = "hz" in clause[: words[0].start()]
    before = [word for word in words if word.start() < frequency.start()]
    after = [word for word in words if word.start() >= frequency.end()]
    if numbers_lead:
        return str(after[0].lastgroup) if after else "other"
    # A low-pass has one cutoff, so a further frequency is about something else: `LP:70Hz N:50Hz`.
    if not before or "hz" in clause[before[-1].end() : frequency.start()]:
        return "other"
    return str(before[-1].lastgroup)


def low_pass_in_eeglab_history(history: str) -> float | None:
    """Return the lowest cutoff to which EEGLAB's basic FIR filter has limited all channels."""
    cutoffs_hz = []
    for call in _EEGLAB_CALL.findall(history):
        values = _EEGLAB_ARGUMENT.findall(call)
        if values and values[0].startswith("'"):
            names = [name.strip("'").lower() for name in values[::2]]
            arguments = dict(zip(names, values[1::2], strict=False))
        else:
            arguments = dict(zip(_EEGLAB_POSITIONS, values, strict=False))
        is_reversed = arguments.get("revfilt", "0") not in ("0", "[0]", "[]", "false")
        cutoff = arguments.get("hicutoff", "")
        if re.fullmatch(_NUMBER, cutoff) and not (is_reversed or "channels" in arguments):
            cutoffs_hz.append(float(cutoff))
    return min(filter(None, cutoffs_hz), default=None)
