"""Bytes to text, for every file that people save."""

from __future__ import annotations

import codecs
import logging
import re

from macrotide.errors import InputError

log = logging.getLogger(__name__)

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The bytes of each script's everyday characters. Text in another code page soon leaves them.
_EVERYDAY = {
    "cp932": rb"[\x81-\x83\x87-\x98][\x40-\xfc]",
    "cp949": rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]",
    "gb18030": rb"[\xa1\xa3\xa8\xb0-\xd7][\xa1-\xfe]",
    "euc_jp": rb"[\xa1\xa3-\xa5\xb0-\xcf][\xa1-\xfe]",
    "cp950": rb"[\xa1\xa4-\xc6][\x40-\x7e\xa1-\xfe]",
}
_ALPHABETS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "koi8_r"]
_TWO_BYTE_RUN = re.compile(rb"[\x80-\xff]{2}|[\x81-\x83][\x40-\x7e][\x81-\x83]|[\xa4-\xba][\x40-\x7e][\xa4-\xba]")
_STRAY_BYTES = re.compile("[\udc80-\udcff]")
_SAMPLE_BYTES = 200_000
_FEWEST_TO_BREAK_A_TIE = 7


def decode(data: bytes, name: str, encoding: str | None = None) -> str:
    """Text by its byte-order mark, else by `encoding`, else UTF-8, else the likeliest code page.

    A code page is a guess, so it is logged.
    """
    encoding = next((codec for mark, codec in _MARKS if data.startswith(mark)), encoding)
    encoding = encoding or _unmarked_utf16(data)
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"{name}: {encoding!r} is not an encoding. Try utf-8, cp1252 or cp932.") from None
    except UnicodeError as error:
        if encoding not in (None, "utf-8-sig"):
            raise InputError(f"{name} is not {encoding} text ({error}). Check --encoding.") from None
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", data[:2000])) > len(data[:2000]) / 50:
        raise InputError(f"{name} is not a text file. Save it as CSV or plain text in UTF-8.")
    text = data.decode("utf-8-sig", "surrogateescape")
    strays = len(_STRAY_BYTES.findall(text))
    if encoding or len(re.findall("[^\0-\x7f]", text)) - strays >= strays:
        log.warning("%s is UTF-8 but for %d byte(s), which were read as cp1252.", name, strays)
        return _STRAY_BYTES.sub(lambda stray: _western(bytes([ord(stray[0]) - 0xDC00])), text)
    encoding = _code_page(data)
    if encoding is None:
        raise InputError(
            f"{name} is not UTF-8 and its code page is unclear. Give it with --encoding, such as gbk or cp949."
        )
    log.warning("%s is not UTF-8; read it as %s. If names look wrong, give --encoding.", name, encoding)
    return _western(data) if encoding == "cp1252" else data.decode(encoding)


def _western(data: bytes) -> str:
    return data.decode("cp1252", "replace")


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd, half = data[:2000:2].count(0), data[1:2000:2].count(0), len(data[:2000]) / 2
    if max(even, odd) > 0.6 * half and min(even, odd) < 0.1 * half:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(data: bytes) -> str | None:
    sample = b" ".join(re.findall(rb"[A-Za-z]{0,20}[\x80-\xff][\x40-\xff]*", data[:_SAMPLE_BYTES]))
    high = len(re.findall(rb"[\x80-\xff]", sample))
    clustered = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample)))
    # Big5's first bytes are symbols in cp1252, where an accented letter is not.
    letters = len(re.findall(rb"(?<![\xa4-\xbf])[A-Za-z]", sample))
    if not _TWO_BYTE_RUN.search(sample) or (clustered < high / 4 and letters >= high):
        return "cp1252"  # accents and quotation marks among Latin letters
    if re.fullmatch(rb"([\xc0-\xdf]?[\xe0-\xff\xb8]+|[\xc0-\xdf]|[\x20-\x7f\x96\xab\xbb\xb9])++", sample):
        scripts = []  # the capitals and small letters of an alphabet
    else:
        scripts = [codec for codec in _EVERYDAY if _decodes(data, codec)]
    shares = {codec: _everyday_share(sample, codec) for codec in scripts}
    if shares and max(shares.values()) >= 0.8:
        best_fits = [codec for codec, share in shares.items() if share == max(shares.values())]
        # Korean is also valid Chinese, but only a few characters of Chinese can pass for Korean.
        is_clear = len(best_fits) == 1 or len(set(re.findall(rb"[\x80-\xff].", sample))) >= _FEWEST_TO_BREAK_A_TIE
        return best_fits[0] if is_clear else None
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_ALPHABETS).best()
    if best and _decodes(data, best.encoding):
        return best.encoding
    return "cp1252" if clustered < high / 4 else None


def _decodes(data: bytes, codec: str) -> bool:
    try:
        data.decode(codec)
    except UnicodeError:
        return False
    return True


def _everyday_share(sample: bytes, codec: str) -> float:
    pairs = re.findall(rb"[\x80-\xff].?", sample, re.DOTALL)
    return sum(bool(re.fullmatch(_EVERYDAY[codec], pair)) for pair in pairs) / len(pairs)
