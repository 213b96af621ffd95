"""Numbers as solvers write them, and as their input files need them."""

import math
import re
from numbers import Integral, Real

from distmoea.model.errors import EvaluationError

# Old Fortran leaves a blank for the exponent's plus sign: 1.5E 03.
_EXPONENT = r"[eEdDqQ](?:[+-]?[0-9]+|[ ][0-9]{2}(?![0-9.]))"
# Nastran's 1.+7 and Fortran's 0.1234-101 have no letter. 1.5-2.5 is two numbers.
_BARE_EXPONENT = r"[+-][0-9]{1,3}(?![0-9]|\.[0-9])"
UNSIGNED = rf"(?:(?:[0-9]+\.[0-9]*|\.[0-9]+)(?:{_EXPONENT}|{_BARE_EXPONENT})?|[0-9]+(?:{_EXPONENT})?)"
# What C, Fortran and Microsoft's runtime print for a value that is not a finite number.
NOT_FINITE = r"[+-]?(?i:(?<![a-z])(?:[qs]?nan[qs]?(?:\(\w*\))?|inf(?:inity)?)(?![a-z])|1\.#[a-z]+[0-9]*)"

_PLAIN = re.compile(rf"[+-]?{UNSIGNED}")
_PARTS = re.compile(r"([+-]?[0-9.]+)[eEdDqQ]? ?(.*)")
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}(?:,[0-9]{3})+(?:\.[0-9]*)?")
_DECIMAL_COMMA = re.compile(
    rf"[+-]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:\.[0-9]{{3}})+)(?:,[0-9]+)?|,[0-9]+)(?:{_EXPONENT})?"
)
_STAND_IN = re.compile(rf"{NOT_FINITE}|\*+|#+|-{{1,4}}|(?i:n/?a|null|none)")


def _spellings(text: str, decimal: str | None) -> set[str]:
    """What the text may mean, with a decimal point and no thousands marks."""
    meanings = set()
    if not text.isascii():  # A space that does not break can only be a thousands mark.
        text = re.sub("(?<=[0-9])[\xa0\u2009\u202f](?=[0-9]{3}(?![0-9]))", "", text)
    if decimal != "," and (_PLAIN.fullmatch(text) or _THOUSANDS.fullmatch(text)):
        meanings.add(text.replace(",", ""))
    if (decimal == "," or (decimal is None and "," in text)) and _DECIMAL_COMMA.fullmatch(text):
        meanings.add(text.replace(".", "").replace(",", "."))
    return meanings


def is_number(text: str, decimal: str | None = None) -> bool:
    return bool(_spellings(text, decimal))


def is_value(text: str) -> bool:
    """Whether it is a number, or what a solver prints in place of one."""
    return is_number(text) or bool(_STAND_IN.fullmatch(text))


def parse_number(text: str, decimal: str | None = None) -> float:
    """The finite number that is the whole of `text`, or an EvaluationError that says what it is instead."""
    meanings = _spellings(text, decimal)
    if len(meanings) > 1:
        raise EvaluationError(f'{text!r} can be read in two ways; set decimal = "," or decimal = "."')
    if parts := meanings and _PARTS.fullmatch(meanings.pop()):
        if math.isfinite(number := float(f"{parts[1]}e{parts[2] or 0}")):
            return number
        raise EvaluationError(f"{text!r:.60} is too large a number")
    if not text:
        raise EvaluationError("the value is empty")
    if "**" in text:
        raise EvaluationError(f"{text!r:.60} is not a number: the value overflowed its field")
    if re.fullmatch(NOT_FINITE, text):
        raise EvaluationError(f"{text!r:.60} is not a finite number")
    raise EvaluationError(f"{text!r:.60} is not a number")


def looks_cut(text: str, earlier: list[str]) -> bool:
    """Whether `earlier` numbers all have one fixed format, of which `text` has only the start."""
    ending, *endings = (re.sub("[0-9]", "9", t.partition(".")[2]).replace("-", "+") for t in [text, *earlier])
    # Formats that vary in length, such as %g, print neither a zero at the end nor a small exponent.
    rigid = any(re.search(r"\.[0-9]+0(?:[eEdD]|$)|[eEdD][+-]0[0-3]$", number) for number in earlier)
    return rigid and len(set(endings)) == 1 and endings[0] != ending and endings[0].startswith(ending)


def full_precision(value: float) -> str:
    """The shortest text that reads back exactly. It has a point, without which Fortran may imply one."""
    if not math.isfinite(value):
        raise ValueError(f"{value} is not a finite number")
    text = repr(float(value))
    return text if "." in text else text.replace("e", ".0e")


def fixed(value: object, width: int, style: str = "fortran") -> str:
    """Exactly `width` characters, with as many digits as fit. The style "nastran" drops the E: 1.234-5."""
    if style not in ("fortran", "nastran"):
        raise ValueError(f'fixed: the style is "fortran" or "nastran", not {style!r}')
    if isinstance(value, Integral) or not isinstance(value, Real):
        spellings = [str(value)]
    else:
        number = float(value)
        exact = full_precision(number).upper()
        spellings = [exact] if len(exact) <= width else _by_accuracy(number, style == "nastran")
    for text in spellings:
        if len(text) <= width:
            return text.rjust(width) if isinstance(value, Real) else text.ljust(width)
    raise ValueError(f"fixed: {value!r} does not fit in {width} characters")


def _by_accuracy(number: float, bare: bool) -> list[str]:
    spellings = []
    for digits in range(17):
        rounded = f"{number:#.{digits}e}"
        mantissa, exponent = rounded.split("e")
        power, error = int(exponent), abs(float(rounded) - number)
        if power <= digits:
            plain = f"{number:#.{digits - power}f}"
            spellings += [(error, plain), (error, re.sub(r"^(-?)0\.(?=\d)", r"\1.", plain))]
        if math.isfinite(error):
            spellings.append((error, f"{mantissa}{power:+d}" if bare else f"{mantissa}E{power}"))
    return [text for _, text in sorted(spellings, key=lambda pair: pair[0])]
