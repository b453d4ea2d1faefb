"""Turn a user's file into text, however it was saved."""

import codecs
import os
import re
from pathlib import Path

from hlb_abm.errors import InputError

MAX_FILE_BYTES = 100 * 2**20

_USUAL_ACCENTS = frozenset("áàâãçéêíñóôõúüÁÂÃÇÉÊÍÑÓÔÕÚ°ºª²\u00a0")
# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def as_path(path: str | Path) -> Path:
    """In Python no shell expands `~`, and a table may be given where the name of its file is meant."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Give the name of a file, not a {type(path).__name__}.")
    return Path(os.path.expanduser(path))  # noqa: PTH111 (Path's own fails on a name such as ~$book.xlsx)


def read_bytes(path: str | Path) -> bytes:
    path = as_path(path)
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give the name of a file.")
        if (size := path.stat().st_size) > MAX_FILE_BYTES:
            raise InputError(
                f"{path} has {size / 2**20:.0f} MB, and the limit is {MAX_FILE_BYTES // 2**20} MB."
            )
        return path.read_bytes()
    except FileNotFoundError:
        for ending in (".txt", ".csv", ".xlsx", ".toml"):  # Notepad adds one, and Windows hides it
            if Path(f"{path}{ending}").is_file():
                raise InputError(f"{path}: no such file. Did you mean {path.name}{ending}?") from None
        raise InputError(f"{path}: no such file. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def _candidate_encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    head = data[:2000]
    if head.count(0) > len(head) // 4:  # UTF-16 with no mark: every other byte of Latin text is zero
        return ("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be",)
    return ("utf-8", *_legacy_encodings(data), "latin-1")


def _legacy_encodings(data: bytes) -> list[str]:
    """Excel's CSV for Windows, MS-DOS and the Mac, with the one that spells Portuguese best first."""
    accents = bytes(byte for byte in data[:20_000] if byte > 127)

    def score(encoding: str) -> int:
        # Windows is by far the commonest, so its curly quotes and dashes count in its favour too.
        usual = _USUAL_ACCENTS | set("“”‘’–—…€" if encoding == "cp1252" else "")
        return sum(letter in usual for letter in accents.decode(encoding, "ignore"))

    return sorted(("cp1252", "cp850", "mac-roman"), key=score, reverse=True)


def _mend(data: bytes) -> str | None:
    """UTF-8 into which another editor has put a few Windows letters; None if it is not that."""
    text = data.decode("utf-8", "surrogateescape")
    strays = re.compile("[\udc80-\udcff]")
    if len(re.findall("[\u00a0-\u00ff]", text)) < len(strays.findall(text)):
        return None
    return strays.sub(lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace"), text)


def decode(data: bytes, name: str) -> tuple[str, str]:
    """Return the text, with plain newlines, and the encoding that it was saved in."""
    for encoding in _candidate_encodings(data):
        text: str | None
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            text = _mend(data) if encoding.startswith("utf-8") else None
        if text is not None and "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a"), encoding
    raise InputError(f"{name} is not a text file. Save it as plain text (UTF-8).")


def read_text(path: str | Path) -> str:
    return decode(read_bytes(path), str(path))[0]
