"""Bytes to text, for every format that is text."""

import codecs
import re

from plantweave.formats.limits import refuse
from plantweave.formats.report import Report

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [
    *(f"cp{number}" for number in (1250, 1251, 1252, 1253, 1254, 1255, 1256, 1257)),
    *("cp874", "cp932", "gbk", "cp949", "cp950"),
]
_SAMPLE_BYTES = 200_000
# Western text has no long runs of accents, and no symbols inside its words.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f\xa0]{3}|[^\W\d][³¹¿¾¼£¥¯±¶][^\W\d]|[ðþÐÞ\ufffd]")
# A few names are too little text for statistics, but these scripts show in their shape.
_SCRIPTS = [
    (codec, strict_codec, re.compile(rf"(?:[\0-\x7f]|{text})*+"))
    for codec, strict_codec, text in [
        ("cp1251", "cp1251", r"\b(?:[\u0410-\u042f]?[\u0430-\u0457]+|[\u0410-\u042f]+)\b"),
        ("cp949", "euc_kr", r"[\uac00-\ud7a3]"),
        ("gbk", "gb2312", r"[\u4e00-\u9fff\u3000-\u3002\uff01-\uff5e]"),
    ]
]
_CODE_FENCE = re.compile(r"\A\s*```\w*[ \t]*(?=[\r\n])")


def decode(name: str, content: bytes, encoding: str | None, report: Report) -> str:
    """A byte-order mark decides, then `encoding`, then UTF-8; a code page is a reported guess."""
    marked = next((codec for mark, codec in _MARKS if content.startswith(mark)), None)
    codec = marked or encoding or _unmarked_utf16(content)
    try:
        text = content.decode(codec or "utf-8")
    except UnicodeError as error:
        if codec:
            byte = getattr(error, "start", 0)
            refuse(name, f"is not {codec.removesuffix('-sig')} text: see byte {byte:,}")
        text = _decode_code_page(name, content, report)
    text = text.lstrip("\ufeff")
    if not text or text.isspace():
        refuse(name, "is empty")
    if fence := _CODE_FENCE.match(text):
        text = text[fence.end() :].rstrip().removesuffix("```")
    return text


def _unmarked_utf16(content: bytes) -> str | None:
    head = content[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) < max(len(head) // 4, 1):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _decode_code_page(name: str, content: bytes, report: Report) -> str:
    text = content.decode("utf-8", "surrogateescape")
    stray = sum(map(text.count, map(chr, range(0xDC80, 0xDD00))))
    wide = len(text) - len(text.encode("ascii", "ignore")) - stray
    if wide >= 2 * stray:
        how = "UTF-8 with stray Windows bytes"
        western = {0xDC00 + n: bytes([n]).decode("cp1252", "replace") for n in range(128, 256)}
        text = text.translate(western)
    else:
        codec = _guess_code_page(content)
        how, text = f"the Windows code page {codec}", content.decode(codec, "replace")
    odd = re.search(r"[^\x00-\x7f]", text)
    start = max(0, (odd.start() if odd else 0) - 12)
    sample = " ".join(text[start : start + 36].split())
    advice = "if that looks wrong, save the file as UTF-8 or name its encoding (--encoding)"
    report.warn(name, f'is not UTF-8 and was read as {how}, giving "{sample}"; {advice}')
    return text


def _guess_code_page(content: bytes) -> str:
    lines = content[:_SAMPLE_BYTES].splitlines()
    sample = b"\n".join(line for line in lines if not line.isascii())
    if not _NOT_WESTERN.search(sample.decode("cp1252", "replace")):
        return "cp1252"
    words = b" ".join(word for word in re.split(rb'[,;\t\n"]', sample) if not word.isascii())
    for codec, strict_codec, usual_text in _SCRIPTS:
        if usual_text.fullmatch(words.decode(strict_codec, "replace")):
            return codec
    from charset_normalizer import from_bytes

    best = from_bytes(words, cp_isolation=_CODE_PAGES, preemptive_behaviour=False).best()
    return best.encoding if best else "cp1252"
