"""Guesses the encoding of the text in a MIDI file.

The format declares none: a sequencer wrote whichever encoding its computer used.
"""

import re
from collections.abc import Sequence

from accompanist.support.files import decode_text

_WESTERN = "cp1252"
_CENTRAL_EUROPEAN = "cp1250"
_SHIFT_JIS = "cp932"
_EUC_JP = "euc_jis_2004"
_ALPHABETS = ("cp1251", "koi8-r", "cp1253", _CENTRAL_EUROPEAN, _WESTERN)
_SAMPLE_BYTES = 2000

# ASCII, East Asian punctuation, and full-width ASCII
_SIGNS = "\0-\x7f\u3000-\u301f\uff01-\uff5e・♪♭♯☆★"
_HAN = "\u4e00-\u9fff"
_KANA = "\u3041-\u30ff"
_HANGUL = "\uac00-\ud7a3"
_HALF_WIDTH_KANA = "[･-ﾝ]|(?<=[ｳｶ-ﾄﾊ-ﾎ])ﾞ|(?<=[ﾊ-ﾎ])ﾟ"  # only some take a voicing mark
_VOICED_KANA = re.compile("[^ｿ][ﾞﾟ]")  # the bytes of that one are also Korean for "left"
# What a text in each encoding looks like, and the lead bytes of its everyday characters.
_EAST_ASIAN = {
    _SHIFT_JIS: (f"([{_SIGNS}{_HAN}{_KANA}]|{_HALF_WIDTH_KANA})+", range(0x81, 0x99)),
    "gb18030": (f"[{_SIGNS}{_HAN}]+", range(0xA1, 0xD8)),
    "big5hkscs": (f"[{_SIGNS}{_HAN}]+", range(0xA1, 0xC7)),
    "euc_kr": (f"[{_SIGNS}{_HANGUL}]+", range(0xA1, 0xC9)),
    _EUC_JP: (f"(?=.*[{_KANA}]{{3}})[{_SIGNS}{_HAN}{_KANA}]+", range(0xA1, 0xD0)),
}

_WORD = re.compile(r"(?:[A-Za-z]|[^\0-\x7f])+")
_ACCENTED = "À-ÖØ-öø-ÿŒœŠšŽž"
_WESTERN_WORD = re.compile(rf"(?!.*[{_ACCENTED}]{{3}})(?=.*[A-Za-z]|.$)[A-Za-z{_ACCENTED}]+")
_PUNCTUATION = "\xa0©®™°ºª«»´·½№¡¿‘’“”„–—…"  # noqa: RUF001
_LONE_PUNCTUATION = re.compile(rf"(?<![{_PUNCTUATION}])[{_PUNCTUATION}](?![^\0-\x7f])")


def decode_names(names: Sequence[bytes], lyrics: bytes = b"") -> list[str]:
    """Decode one file's names. They are short, so they are judged together with its lyrics."""
    legacy = b"\n".join(name for name in names if _is_legacy(name))
    encoding = _WESTERN
    if legacy:
        encoding = _legacy_encoding(legacy[:_SAMPLE_BYTES], lyrics[:_SAMPLE_BYTES])
    return [
        name.decode(encoding, "ignore") if _is_legacy(name) else decode_text(name) for name in names
    ]


def _is_legacy(name: bytes) -> bool:
    """Whether it is neither ASCII nor Unicode."""
    return not name.isascii() and decode_text(name) == name.decode(_WESTERN, "replace")


def _legacy_encoding(names: bytes, lyrics: bytes) -> str:
    """A few letters mislead chardet, so it chooses only among encodings that give likely text."""
    if _is_western(names.decode(_WESTERN, "replace")):
        return _WESTERN
    texts = {encoding: _read(names, encoding) for encoding in (*_EAST_ASIAN, *_ALPHABETS)}
    readable = {encoding: text for encoding, text in texts.items() if text}
    likely = [encoding for encoding, text in readable.items() if _is_likely(text, encoding)]
    if _SHIFT_JIS in likely and _VOICED_KANA.search(readable[_SHIFT_JIS]):
        return _SHIFT_JIS  # chardet does not know half-width kana
    candidates = likely or [encoding for encoding in readable if encoding != _EUC_JP] or [_WESTERN]
    if len(candidates) == 1:
        return candidates[0]
    import chardet

    found = chardet.detect(
        names + b"\n" + lyrics, include_encodings=candidates, no_match_encoding=candidates[0]
    )
    return found["encoding"] or candidates[0]


def _read(data: bytes, encoding: str) -> str:
    """The text, or "" if the bytes are invalid. A name's last character may be cut in half."""
    text = data.decode(encoding, "replace")
    return "" if re.search("\ufffd.", text) else text.replace("\ufffd", "")


def _is_western(text: str) -> bool:
    """Western words have few accents. Other scripts, read as Western, give runs of them."""
    words = _WORD.findall(_LONE_PUNCTUATION.sub(" ", text))
    return all(word.isascii() or _WESTERN_WORD.fullmatch(word) for word in words)


def _is_likely(text: str, encoding: str) -> bool:
    if encoding in _ALPHABETS:
        words = [word.strip(_PUNCTUATION) for word in _WORD.findall(text)]
        is_latin = encoding in (_WESTERN, _CENTRAL_EUROPEAN)
        return all(word.isascii() or _is_word(word, is_latin=is_latin) for word in words)
    pattern, lead_bytes = _EAST_ASIAN[encoding]
    codes = [character.encode(encoding, "replace") for character in text]
    is_everyday = all(len(code) == 1 or code[0] in lead_bytes for code in codes)
    return is_everyday and bool(re.fullmatch(pattern, text, re.S))


def _is_word(word: str, *, is_latin: bool) -> bool:
    """It has letters of one alphabet, and no capital among its small ones."""
    has_usual_case = word.islower() or word.isupper() or word.istitle()
    return word.isalpha() and has_usual_case and bool(re.search("[A-Za-z]", word)) == is_latin
