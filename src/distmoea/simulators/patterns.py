"""Reads numbers by regular expression, and guards against the two ways that a pattern misleads.

It may capture part of a number: ([\\d.]+) takes 1.57 from 1.57D+03. And it may pass over a line whose
value is NaN or negative, so that its last match is an earlier iteration's.
"""

import functools
import itertools
import re
from collections.abc import Callable, Iterator

from distmoea.model.errors import EvaluationError
from distmoea.simulators.numbers import NOT_FINITE, UNSIGNED, is_number
from distmoea.simulators.source import Found, Source

# A large file is searched a window at a time, so a match there may be only as long as their overlap.
_WINDOW, _OVERLAP = 2**23, 2**19
# How far to look around a capture: further than the longest float printed in full.
_REACH = 400

# A row of dots or dashes that leads to a number is not its point or its sign.
_TOKEN = re.compile(rf"(?:(?<![-+])[+-])?(?:(?<![.A-Za-z])|(?!\.)){UNSIGNED}")
_GOES_ON = re.compile(
    r"\.?[0-9]|\.?#|[eEdD](?:[+-]|\Z)| [eED][+-][0-9]|(?<=0)[xX][0-9a-fA-F]"
    r"|['’_\xa0\u2009\u202f][0-9]{3}| ?[×x*·] ?10(?:\^|\*\*|[⁻⁰¹²³⁴⁵⁶⁷⁸⁹])"
)
_WITH_COMMAS = re.compile(r"[0-9]+(?:[.,][0-9]+)*")
# What a too narrow group passes over. A bare whole number amid words is more likely a count than the value.
_PASSED_OVER = (
    rf"{NOT_FINITE}|\*{{2,}}|(?<![\w.])(?:(?=[+-]|[0-9]*[.eEdD])[+-]?{UNSIGNED}|[0-9]+(?=[ \t]*$)|0)(?![0-9])"
    r"|(?<![\n0-9])\Z"
)
_SYNTAX = re.compile(r"\\.|\[\^?\]?(?:\\.|[^\]])*\]|(?P<capture>\((?:\?P<\w+>|(?!\?)))|[()]", re.DOTALL)

_Search = Callable[[str, int], Iterator[re.Match[str]]]


def _scan(source: Source, search: _Search) -> Iterator[tuple[re.Match[str], Callable[[int], int]]]:
    """Each match, with a function from a position at or after its start to the number of that line."""
    text, start, counted, line, windowed = "", 0, 0, source.skip + 1, False

    def line_at(position: int) -> int:
        return line + text.count("\n", counted, position)

    for piece in itertools.chain(source.pieces(), [None]):
        text += piece or ""
        if piece is not None and len(text) < _WINDOW:
            continue
        windowed |= piece is not None
        limit = resume = len(text) + 1 if piece is None else len(text) - _OVERLAP
        for match in search(text, start):
            if match.start() >= limit:
                break
            if windowed and match.end() - match.start() >= _OVERLAP:
                raise EvaluationError("a match is too long for a file this large; set `after` to go near it")
            line, counted, resume = line_at(match.start()), match.start(), max(limit, match.end())
            yield match, line_at
        cut = max(counted, resume - _REACH)
        line, counted, text, start = line_at(cut), 0, text[cut:], resume - cut


def _quote(text: str, position: int) -> str:
    before = text[max(0, position - 100) : position].rpartition("\n")[2]
    return before + text[position : position + 100].partition("\n")[0]


def marks(source: Source, regex: str) -> Iterator[Found]:
    """Each match of a pattern, with the line on which it ends."""
    for match, line_at in _scan(source, re.compile(regex, re.MULTILINE).finditer):
        last = max(match.start(), match.end() - 1)
        yield Found(match[0], line_at(last), _quote(match.string, last))


def captures(source: Source, regex: str, decimal: str | None) -> Iterator[Found]:
    """The whole number at each capture, and a fault for each line that the group was too narrow for."""
    pattern, group, wider = _compile(regex)
    splits_at_commas = "," in re.sub(r"\{\d*,\d*\}", "", regex)

    def search(text: str, start: int) -> Iterator[re.Match[str]]:
        misses = wider.finditer(text, start) if wider else iter(())
        miss = next(misses, None)
        for match in pattern.finditer(text, start):
            while miss and miss.start() < match.end():
                if miss.end() <= match.start():
                    yield miss
                miss = next(misses, None)
            yield match
        if miss:
            yield from itertools.chain([miss], misses)

    previous = None
    for match, line_at in _scan(source, search):
        text, (start, end) = match.string, match.span(group)
        if start < 0:
            start, end, fault = match.start(), match.start(), "the pattern matches, but not its group"
        elif match.re is wider:
            if (
                match[group].startswith("*")
                and _quote(text, start).lstrip()[:1] == "*" != match[0].strip()[0]
            ):
                continue  # A banner: *** Total ***
            fault = _passed_over(match[group])
        else:
            start, end, fault = _whole(match, group, decimal, splits_at_commas)
        # Two captures may be parts of one number.
        if previous != (previous := (id(text), start, end)):
            yield Found(text[start:end], line_at(start), _quote(text, start), fault)


def _passed_over(value: str) -> str:
    if not value:
        return "the file ends before the value"
    if not is_number(value):
        return ""  # Parsing it gives the reason.
    return rf"the group cannot match {value!r}; use (\S+), or make the pattern rule the line out"


@functools.cache
def _compile(regex: str) -> tuple[re.Pattern[str], int, re.Pattern[str] | None]:
    """The pattern, its value's group, and the same pattern with any value in the place of that group."""
    pattern = re.compile(regex, re.MULTILINE)
    group = pattern.groupindex.get("value", 1)
    opened, groups = [], 0
    for token in _SYNTAX.finditer(regex):
        if token[0][0] == "(":
            groups += bool(token["capture"])
            opened.append(token if token["capture"] and groups == group else None)
        elif token[0] == ")" and opened and (opening := opened.pop()):
            labelled = regex[: opening.start()] or regex[token.end() :]
            value = _PASSED_OVER if labelled else NOT_FINITE
            try:
                wider = re.compile(regex[: opening.end()] + value + regex[token.start() :], re.MULTILINE)
            except re.error:  # The group is inside a look-behind, or another refers to one inside it.
                break
            return pattern, group, wider if wider.groups >= group else None
    return pattern, group, None


def _whole(match: re.Match[str], group: int, decimal: str | None, commas: bool) -> tuple[int, int, str]:
    """The span of the number that a group captured, or captured part of, and a fault if that is in doubt.

    A capture grows on a side where the pattern says nothing more. Where it does, it expects another text.
    """
    text, captured = match.string, match[group]
    start = match.end(group) - len(captured.lstrip(" \t\n([{\"'"))
    end = max(start, match.start(group) + len(captured.rstrip(" \t\n,;:)]}\"'")))
    captured = text[start:end]
    if captured.endswith(".") and "." in captured[:-1]:  # A sentence's full stop.
        end, captured = end - 1, captured[:-1]
    if not captured:
        return start, end, ""
    open_left, open_right = match.start() == match.start(group), match.end() == match.end(group)

    def part_of(first: int, last: int) -> tuple[int, int, str]:
        return (
            start,
            end,
            rf"the pattern captures {captured!r:.60}, only part of {text[first:last]!r:.60}; use (\S+)",
        )

    behind = text[max(0, start - _REACH) : start]
    for token in _TOKEN.finditer(
        text, start - len(behind) + len(behind.rstrip("0123456789.+-eEdDqQ")), end + _REACH
    ):
        if token.end() <= start:
            continue
        first, last = token.span()
        joined = text[first - 1 : first].isalnum()
        if text[first:start] == "+" or (text[first:start] == "-" and joined and captured.isdigit()):
            first = start  # A plus sign changes nothing, and step-12 has a hyphen.
        if first <= start:
            if (first < start and (joined or not open_left)) or (
                text[end:last].strip(".") and not open_right
            ):
                return part_of(first, max(last, end))
            start, end = first, max(last, end)
        break
    if rest := _GOES_ON.match(text, end) or (open_right and re.compile(":[0-9]").match(text, end)):
        return part_of(start, rest.end())
    if not commas:
        first = start - len(behind) + len(behind.rstrip("0123456789.,"))
        for run in _WITH_COMMAS.finditer(text, max(first, 0), end + _REACH):
            wider = run.start() < start or run.end() > end
            if run.start() >= end:
                break
            if run.end() > start and wider and "," in run[0] and is_number(run[0], decimal):
                return part_of(*run.span())
    return start, end, ""
