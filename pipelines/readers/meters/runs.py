"""Runs of columns that step through a day by half hours, however they are headed."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from pipelines.readers.headings import key
from pipelines.readers.meters.times import spellings, time_in

SHORTEST_DAY, USUAL_DAY, LONGEST_DAY = 46, 48, 50
_NUMBER = re.compile(r"(?<!\d)0?\d\d?(?!\d)")
_EXTRA = re.compile(r"(?i)extra|dst|bst|gmt|clock|additional|repeat|long day|(?<![\d:])(?:49|50)\b")
_FLAG = re.compile(r"(?i)flag|status|marker|quality|indicator|est(?![a-z])|estimate|type")

_Step = tuple[int, int, str]  # a heading's number or half hour, its position, and the words around it


@dataclass(frozen=True)
class Run:
    label: str  # the words that its headings share
    slots: dict[int, int]  # the position of each half hour's column, counted from 0 at midnight
    is_timed: bool = False
    is_ends: bool = False  # its times are those at which the half hours end
    repeats: int | None = None  # the first of the two slots whose times its 49th and 50th columns repeat


def is_flag(heading: str) -> bool:
    return bool(_FLAG.search(heading))


def runs_in(names: Sequence[str]) -> list[Run]:
    if len(names) < SHORTEST_DAY:
        return []
    series: dict[tuple[str, str], list[_Step]] = {}
    for at, name in enumerate(names):
        for way, (minutes, label) in spellings(name).items():
            if minutes % 30 == 0:
                series.setdefault((way, key(label)), []).append((minutes // 30, at, label))
        name = re.sub(r"\.0+$", "", name)
        if ":" in name and (found := time_in(name)):  # "1 (00:00)" is read by its time
            label = _NUMBER.sub("", found[1]).strip(" _-[]()")
            if found[0] % 30 == 0:
                series.setdefault(("both", key(label)), []).append((found[0] // 30, at, label))
            continue
        for number in _NUMBER.finditer(name):
            label = f"{name[: number.start()]} {name[number.end() :]}".strip(" _-[]()")
            series.setdefault(("number", key(label)), []).append((int(number[0]), at, label))
    runs: list[Run] = []
    for (way, _), steps in series.items():
        for run in _numbered(steps) if way == "number" else _timed(steps):
            if not any(set(run.slots.values()) & set(other.slots.values()) for other in runs):
                runs.append(run)
    taken = {at for run in runs for at in run.slots.values()}
    return sorted((_with_extras(run, names, taken) for run in runs), key=lambda run: run.slots[0])


def _turns(steps: list[_Step]) -> list[list[_Step]]:
    """Headings can come again, for flags or another channel. Each run has one turn of each."""
    turns: list[list[_Step]] = []
    seen: dict[int, int] = {}
    for step in steps if len(steps) >= SHORTEST_DAY else ():
        turn = seen[step[0]] = seen.get(step[0], -1) + 1
        if turn == len(turns):
            turns.append([])
        turns[turn].append(step)
    return turns


def _numbered(steps: list[_Step]) -> Iterator[Run]:
    for turn in _turns(steps):
        numbers = sorted(number for number, _, _ in turn)
        first = numbers[0]
        whole = first == 1 or (first == 0 and len(turn) != USUAL_DAY + 1)
        if whole and SHORTEST_DAY <= len(turn) <= LONGEST_DAY and numbers[-1] - first == len(turn) - 1:
            yield Run(turn[0][2], {number - first: at for number, at, _ in turn})


def _timed(steps: list[_Step]) -> Iterator[Run]:
    turns = _turns(steps)
    for turn in turns:
        turn = turn[::-1] if len(turn) > 2 and turn[1][0] > turn[2][0] else turn
        first = turn[0][0]
        slots = [(half or USUAL_DAY * first) - first for half, _, _ in turn]
        whole = list(range(max(len(slots), USUAL_DAY)))
        without_an_hour = ([s for s in whole if s not in gap] for gap in ((2, 3), (2 - first, 3 - first), (46, 47)))
        if first > 1 or len(slots) > LONGEST_DAY or slots not in (whole, *without_an_hour):
            continue
        run = Run(turn[0][2], {slot: at for slot, (_, at, _) in zip(slots, turn, strict=True)}, True, first == 1)
        again = [(half, at) for half, at, _ in turns[1]] if len(turns) == 2 else []
        if [half for half, _ in again] in ([2, 3], [2 + first, 3 + first]) and len(slots) == USUAL_DAY:
            extras = {USUAL_DAY: again[0][1], USUAL_DAY + 1: again[1][1]}
            run = replace(run, slots=run.slots | extras, repeats=again[0][0] - first)
        yield run


def _with_extras(run: Run, names: Sequence[str], taken: set[int]) -> Run:
    """With the two columns for October's long day that can follow 48, such as `Extra 1` and `Extra 2`."""
    if len(run.slots) != USUAL_DAY:
        return run
    last = max(run.slots.values())
    step = max(last - run.slots[USUAL_DAY - 2], 1)
    extras = [last + step, last + 2 * step]
    if extras[1] >= len(names) or taken & set(extras):
        return run
    halves = [(time_in(names[at]) or (0,))[0] // 30 for at in extras]
    repeats = (
        halves[0] - run.is_ends if run.is_timed and halves in ([2, 3], [2 + run.is_ends, 3 + run.is_ends]) else None
    )
    if repeats or all(_EXTRA.search(names[at]) for at in extras):
        return replace(run, slots=run.slots | dict(enumerate(extras, USUAL_DAY)), repeats=repeats)
    return run
