"""Find what a message says about devices and readings, as in 'Probe=20.1 - turned heater on'."""

import functools
import re
from typing import NamedTuple

from pybinid.logs import _names
from pybinid.logs.formats._states import is_state

_LEVEL = r"(?:TRACE|DEBUG|INFO|NOTICE|WARN(?:ING)?|ERROR|CRITICAL)\b"
_NOISE = re.compile(rf"\[\d+\]|[\[<]?\b(?i:{_LEVEL})(?: *[\]>:]|(?<![a-z]))|\[\w\]|['\"*!]")
_NUMBER = r"[-+]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?"
_UNIT = r"(?: ?(?:°? ?[CF]\b|%|m?[VAWs]\b))?"
_NAME = r"[^\W\d][\w./-]{0,80}"
_READING = re.compile(
    rf"(?<![\w./-])((?:(?i:set|target|current|outside|inside) )?{_NAME}(?: \d)?)"
    r"(?: ?[(\[]°?\w[)\]])?"
    r"(?: ?[:=] ?| is | (?=-?\d+\.\d)| (?:changed|set) (?:from \S+ )?to )"
    rf"({_NUMBER})(?![\d:]|\.\d){_UNIT}(?!\w)"
)
_TOPIC = re.compile(rf"({_NAME})\s+({_NUMBER}){_UNIT}")
_CLAUSES = re.compile(r"[,;|\t(){}]|\s-+\s|\.(?:\s|$)|\s(?:and|so|but|then)\s")
_TOKENS = re.compile(r"-+>|=>|[:=\]]|\w[\w./-]*")
_LINKS = frozenset([":", "=", "]", "->", "-->", "=>", "to"])
_VERBS = _names.vocabulary("turn turned turning turns switched switching switches set setting")
_FILLERS = _names.vocabulary(
    "is was has been now the went goes going changed received command state status item "
    "switch ist wurde got"
)
_LEADING = _names.vocabulary("start started starting stop stopped stopping opened closed")
# What may follow a state. In 'listening on port 80', on is none.
_AFTERWORDS = _names.vocabulary(
    "at for after because since due by as when with again now until automatically manually"
)
_DOUBTS = _names.vocabulary(
    "not never failed fail cannot unable could would should will if t predicted scheduled skipping"
)
_VAGUE = _names.vocabulary("high low hi lo h l yes no an auf zu run close")  # Common in prose.


class Statement(NamedTuple):
    """One value in a message."""

    scope: str  # The word that introduced it, as in 'kitchen: heater on'.
    name: str
    value: str
    kind: str  # "reading", "label" as in 'heater: on', "phrase", or "word" for no known state.


def statements(message: str) -> list[Statement]:
    """Return the values that a message gives."""
    message = _NOISE.sub("", message[:1000]).strip(" \t:,;|[]>-")
    if match := _TOPIC.fullmatch(message):
        return [Statement("", match[1], match[2], "reading")]
    found = []
    parts = _READING.split(message)  # Prose, then a name and its value, then prose, and so on.
    for i in range(1, len(parts), 3):
        if is_state(parts[i]) and not _names.mentions(parts[i], _names.SWITCHED):
            parts[i - 1] += parts[i]  # As in 'heater on 20.5'.
        elif parts[i].casefold() not in _AFTERWORDS | _LINKS:
            found.append(Statement("", parts[i], parts[i + 1], "reading"))
    return [*found, *_clauses(",".join(parts[::3]))]


@functools.lru_cache(maxsize=4096)
def _clauses(prose: str) -> list[Statement]:
    return [found for clause in _CLAUSES.split(prose) for found in _states(clause.strip())]


def _states(clause: str) -> tuple[Statement, ...]:
    tokens = _TOKENS.findall(re.sub(r"\bfrom \w+ (?=to )|\b(?i:on|off) ?-+> ?", "", clause))
    words = [token.casefold() for token in tokens]
    if not _DOUBTS.isdisjoint(words) and not (words[1:2] == [":"] and len(words) == 3):
        return ()
    found: list[Statement] = []
    start = 0
    for i, word in enumerate(words):
        linked = i > start and words[i - 1] in _LINKS
        if not is_state(word) or (word in _VAGUE and not (linked or tokens[i].isupper())):
            continue
        following = words[i + 1] if i + 1 < len(words) else ""
        if following in _LINKS or is_state(following):
            continue  # It is the device, as in 'heating: on'.
        if following and following not in _AFTERWORDS and not following[0].isdigit():
            if word in _LEADING or (i and words[i - 1] in _VERBS | {"switch"}):
                name = _name_after(tokens[i + 1 :])
                before = _name_before(tokens[start:i])
                if name and (not before[1] or ":" in words[start:i] or word not in _LEADING):
                    return (*found, Statement(before[0], name, tokens[i], "phrase"))
            # Another statement may follow with no comma, as in 'heater=on fan=off'.
            if not linked and not any(map(is_state, words[i + 2 : i + 3])):
                continue
        scope, name = _name_before(tokens[start:i])
        if name or not {"was", "from"} & set(words[start:i]):
            found.append(
                Statement(scope, name or "state", tokens[i], "label" if linked else "phrase")
            )
        start = i + 1
    if not found and len(words) >= 3 and words[-2] in (":", "=") and words[-1].isalpha():
        scope, name = _name_before(tokens[:-1])
        return (Statement(scope, name, tokens[-1], "word"),) if name else ()
    return tuple(found)


def _name_before(tokens: list[str]) -> tuple[str, str]:
    """Return the scope and the device that end these tokens, past any words such as 'is now'."""
    tokens, skipped = tokens.copy(), ""
    while tokens and (word := tokens[-1].casefold()) in _LINKS | _FILLERS | _VERBS:
        skipped = tokens[-1] if word in ("state", "status", "switch") else skipped
        tokens.pop()
        if skipped and tokens and tokens[-1] in _LINKS:
            break  # In 'pi: state=on', the word is the name itself.
    name: list[str] = []
    while tokens and len(name) < 4 and _is_name(tokens[-1]):
        name.insert(0, tokens.pop())
    scope = tokens[-2] if len(tokens) > 1 and tokens[-1] in (":", "]") else ""
    return scope, " ".join(name) if any(not word.isdigit() for word in name) else skipped


def _name_after(tokens: list[str]) -> str:
    name = []
    for token in tokens[tokens[0].casefold() == "the" :][:4]:
        if not _is_name(token):
            break
        name.append(token)
    return " ".join(name)


def _is_name(token: str) -> bool:
    word = token.casefold()
    if word in _LINKS | _FILLERS | _VERBS | _AFTERWORDS or word in ("high", "low", "reached"):
        return False
    return not word[0].isdigit() or (word.isdigit() and len(word) <= 2)
