"""Users' labels as LaTeX text, which needs no package and runs no macro of theirs."""

from __future__ import annotations

import re
import unicodedata

_GREEK = dict(
    zip(
        "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ≤≥",
        "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma "  # noqa: SIM905
        "tau upsilon varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi "
        "Omega leq geq".split(),
        strict=True,
    )
)
_SPELLINGS = {
    **{sign: f"\\{sign}" for sign in "#$%&_{}"},
    **{sign: f"\\ensuremath{{\\{name}}}" for sign, name in _GREEK.items()},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    "'": r"\textquotesingle{}",
    '"': r"\texttt{\char34}",
}
#: Beyond ASCII, what pdfLaTeX sets by itself: some letters and signs, and these accents.
_NATIVE = "ßæÆœŒøØłŁ€£¥°±²³µ·§©®—…“”×÷‘’–ı"  # noqa: RUF001
_ACCENTS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"
_LAST_LATIN = "\u017f"


def escape(text: str) -> str:
    """`text` for LaTeX's text mode; in mathematics, put it in `\\textrm{}`.

    Letters that pdfLaTeX cannot set show there as their code points, and as themselves under
    XeLaTeX and LuaLaTeX.
    """
    text = re.sub(r"[\s\x00-\x1f\x7f-\x9f\ud800-\udfff]", " ", unicodedata.normalize("NFC", text))
    spelled = "".join(_SPELLINGS.get(sign) or _letter(sign) for sign in text)
    # Two hyphens would make a dash, and `\\` takes a bracket or star after it as its own.
    return re.sub(r"(?<=-)(?=-)|(?<=,)(?=,)|^(?=\s*[\[*])", "{}", spelled)


def _letter(sign: str) -> str:
    if sign.isascii() or sign in _NATIVE:
        return sign
    if sign <= _LAST_LATIN and unicodedata.normalize("NFD", sign)[-1] in _ACCENTS:
        return sign
    return f"{{\\ifdefined\\Umathchar {sign}\\else[U+{ord(sign):04X}]\\fi}}"
