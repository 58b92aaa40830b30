"""Any name, as text that LaTeX compiles and that the figures' font can show."""

import re
import unicodedata
from collections.abc import Callable

from anyascii import anyascii

ACCENTED = "àáâãäåæçèéêëìíîïñòóôõöøùúûüýÿßÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝ"  # plain LaTeX has these
GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau"
GREEK += " upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
MATH = dict(zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", GREEK.split(), strict=True)) | {"±": "pm"}
WORDS = {"\\": "backslash", "~": "asciitilde", "^": "asciicircum", "|": "bar"}
WORDS |= {"<": "less", ">": "greater", "`": "asciigrave"}
QUOTE = r"\texttt{\char34}"  # the usual font has a curly one in its place, and babel may claim it


def readable(text: str, printable: Callable[[str], bool]) -> str:
    """Other characters are spelt in Latin letters, or else by their Unicode number."""

    def spelt(character: str) -> str:
        if character.isprintable() and (character.isascii() or printable(character)):
            return character
        latin = anyascii(character)
        if unicodedata.category(character)[0] in "MC":  # marks and controls have no shape
            return latin if latin.isprintable() else ""
        return latin or f"U+{ord(character):04X}"

    return "".join(map(spelt, unicodedata.normalize("NFC", " ".join(text.split()))))


def escape(text: str) -> str:
    """Plain text that LaTeX prints as it is."""

    def command(found: re.Match[str]) -> str:
        if found[0] == '"':
            return QUOTE
        if found[0] in MATH:
            return rf"\ensuremath{{\{MATH[found[0]]}}}"
        return rf"\text{WORDS[found[0]]}{{}}" if found[0] in WORDS else "\\" + found[0]

    plain = readable(text, lambda character: character in ACCENTED or character in MATH)
    escaped = re.sub(rf"""[\\~^|<>`"#$%&_{{}}{"".join(MATH)}]""", command, plain)
    return re.sub(r"([-',])(?=\1)", r"\1{\\kern0pt}", escaped)  # TeX would join -- into a dash
