"""A file's bytes, and the text that they spell."""

import codecs
import re
from collections.abc import Callable
from pathlib import Path

from pavp.errors import InputError
from pavp.io.limits import CUT_DOWN, MAX_FILE_BYTES
from pavp.io.mistakes import probably, shown, warn

_MARKS = {  # UTF-32's marks begin like UTF-16's, so they go first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_SAMPLE_BYTES = 200_000
_FOREIGN = re.compile(r"[^\x00-\x7f]+")
_SIGNS = "\xa0°²³µºª€£¥§·×–—\u2018\u2019“”…«»№®"


def read_bytes(path: Path) -> bytes:
    """A file's bytes, if it is within the limit."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        beside = [str(other) for other in path.parent.glob("*")] if path.parent.is_dir() else []
        raise InputError(f"{path}: there is no such file{probably(str(path), beside, 0.85)}.") from None
    except OSError as error:
        reason = "it is a folder, not a file" if path.is_dir() else error.strerror
        raise InputError(f"{path} cannot be read: {reason}.") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{path.name} is larger than the limit of {MAX_FILE_BYTES // 10**6} MB. {CUT_DOWN}")
    return data


def decode(data: bytes, name: str, encoding: str | None) -> str:
    """The text of a file, with `\\n` for every line end. `encoding` is for a file that is not Unicode."""
    encoding = _unicode_form(data) or encoding or _guess_code_page(data, name)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"--encoding {shown(encoding)} is not known; try cp1252 or gb18030.") from None
    except UnicodeError as error:
        line = _line_at(data, getattr(error, "start", 0))
        raise InputError(f"{name}, line {line}: this is not {encoding} text. Save it as UTF-8.") from None
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def _unicode_form(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:2000]
    for high_bytes, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    return "utf-8" if _spelled(data, "utf-8") is not None else None


def _guess_code_page(data: bytes, name: str) -> str:
    """The first code page in which the file reads like a language written in it. A guess is never silent.

    charset-normalizer needs prose: in a table with one foreign name, it takes cp1252 and GBK for cp1250.
    """
    lines = [line for line in data.splitlines() if not line.isascii()]
    sample = b"\n".join(lines)[:_SAMPLE_BYTES].rpartition(b"\n")[0] if len(lines) > 500 else b"\n".join(lines)
    as_utf8 = "".join(_FOREIGN.findall(sample.decode("utf-8", "replace")))
    is_damaged_utf8 = as_utf8.count("\ufffd") <= len(as_utf8) / 3
    for encoding, is_plausible in _CODE_PAGES.items():
        text = _spelled(sample, encoding)
        if text and not is_damaged_utf8 and is_plausible(text) and _spelled(data, encoding):
            word = re.findall(r"[^,;\t\n]{0,30}[^\x00-\x7f][^,;\t\n]{0,30}", text)[0].strip()
            warn(
                f"{name} is not Unicode. It was read as {encoding}, which gives {shown(word)}; "
                "if that is wrong, name its code page with --encoding."
            )
            return encoding
    line = next(number for number, line in enumerate(data.splitlines(), 1) if _spelled(line, "utf-8") is None)
    raise InputError(
        f"{name}, line {line}: this is not UTF-8 text, and its encoding is not clear. Save the file as "
        "UTF-8, or name its code page with --encoding (such as cp1252, cp1251, gb18030, big5, cp932, cp949)."
    )


def _spelled(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None


def _line_at(data: bytes, offset: int) -> int:
    return len((data[:offset] + b".").splitlines())


def _is_western(text: str) -> bool:
    """Accented letters come one or two at a time, in words of plain letters."""
    for run in _FOREIGN.finditer(text):
        letters = [character for character in run[0] if character not in _SIGNS]
        beside = text[max(run.start() - 1, 0) : run.start()] + text[run.end() : run.end() + 1]
        in_word = len(run[0]) == 1 or any(map(str.isalpha, beside))
        if len(run[0]) > 3 or re.match("[ÂÃ][\xa0-\xbf]", run[0]):  # the second is how UTF-8 looks here
            return False
        if letters and not (in_word and "".join(letters).isalpha()):
            return False
    return True


def _is_cyrillic(text: str) -> bool:
    """Words of Cyrillic letters alone, with capitals only where capitals go."""
    words = [word for word in re.findall(r"(?:[A-Za-z]|[^\x00-\x7f])+", text) if not word.isascii()]
    pattern = re.compile("[\u0401\u0410-\u042f]+|[\u0401\u0410-\u042f]?[\u0430-\u044f\u0451]+|")
    return all(pattern.fullmatch(word.strip(_SIGNS)) for word in words)


def _everyday(encoding: str, first: int, last: int, share: float = 0.75) -> Callable[[str], bool]:
    """A test that nearly all characters are from the block of a code page that holds its common ones."""

    def is_plausible(text: str) -> bool:
        codes = [character.encode(encoding, "replace") for character in "".join(_FOREIGN.findall(text))]
        common = sum(first <= int.from_bytes(code) <= last for code in codes)
        return common >= share * len(codes)

    return is_plausible


def _is_korean(text: str) -> bool:
    # Hangul lies inside the block of common Chinese, so it takes many characters, or Korean's spaces.
    characters = set("".join(_FOREIGN.findall(text)))
    has_spaces = bool(re.search(r"[^\x00-\x7f] [^\x00-\x7f]", text))
    return (len(characters) >= 8 or has_spaces) and _everyday("euc_kr", 0xB0A1, 0xC8FE, share=1.0)(text)


_CODE_PAGES: dict[str, Callable[[str], bool]] = {
    "cp1252": _is_western,
    "cp949": _is_korean,
    "gb18030": _everyday("gb2312", 0xA1A1, 0xD7F9),
    "cp1251": _is_cyrillic,
    "cp932": _everyday("cp932", 0x8140, 0x9872),
    "big5": _everyday("big5", 0xA140, 0xC67E),
}
