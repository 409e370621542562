"""The order of play: repeats, endings, da capo, dal segno, coda and fine, unfolded together."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, pairwise

from accompanist.score.model import Form
from accompanist.score.repeats import BarSigns, Section, find_sections
from accompanist.support.limits import BARS


def unfold(signs: Sequence[BarSigns], warnings: list[str]) -> Form:
    sections = find_sections(signs, warnings)
    jumps = _backward_jumps(signs, warnings)
    warnings += _idle_signs(signs)
    played = tuple(islice(_walk(signs, sections, jumps, take_repeats=True), BARS.most + 1))
    if len(played) > BARS.most:
        number = signs[played[-1]].number
        warnings.append(
            f"the repeats around bar {number} come to over {BARS.most} bars; it is played straight through"
        )
        return straight_through(len(signs))
    shortest = islice(_walk(signs, sections, jumps, take_repeats=False), BARS.most)
    left_jumps = ((bar, bar + 1) for bar in jumps if bar + 1 < len(signs))
    next_bars: list[list[int]] = [[] for _ in signs]
    for bar, following in dict.fromkeys((*pairwise(played), *pairwise(shortest), *left_jumps)):
        next_bars[bar].append(following)
    double_bars = tuple(bar for bar, sign in enumerate(signs[:-1]) if sign.double_bar)
    return Form(played, tuple(map(tuple, next_bars)), tuple(_describe(signs)), double_bars)


def join_forms(forms: Sequence[Form]) -> Form:
    """Movements, one after another."""
    played: list[int] = []
    next_bars: list[tuple[int, ...]] = []
    signs: list[tuple[int, str]] = []
    double_bars: list[int] = []
    for form in forms:
        first = len(next_bars)
        if played:
            double_bars.append(first - 1)
            for last in {played[-1], first - 1}:  # a movement may end at its fine
                next_bars[last] += (first,)
        played += [first + bar for bar in form.played_bars]
        next_bars += [tuple(first + bar for bar in ways) for ways in form.next_bars]
        signs += [(first + bar, name) for bar, name in form.signs]
        double_bars += [first + bar for bar in form.double_bars]
        BARS.check(len(played), "with its repeats, the score")
    return Form(tuple(played), tuple(next_bars), tuple(signs), tuple(double_bars))


def in_order(form: Form, sections: Sequence[Sequence[int]]) -> Form:
    """For formats that list their sections in the order of play. The ways that the signs give stay open."""
    BARS.check(sum(map(len, sections)), "with its repeats, the score")
    played = tuple(bar for section in sections for bar in section)
    if played == form.played_bars or not played:
        return form
    next_bars: list[list[int]] = [[] for _ in form.next_bars]
    signed = ((bar, following) for bar, ways in enumerate(form.next_bars) for following in ways)
    for bar, following in dict.fromkeys((*pairwise(played), *signed)):
        next_bars[bar].append(following)
    return replace(form, played_bars=played, next_bars=tuple(map(tuple, next_bars)))


def straight_through(bar_count: int) -> Form:
    return Form(tuple(range(bar_count)), (*((bar,) for bar in range(1, bar_count)), ()))


def _backward_jumps(signs: Sequence[BarSigns], warnings: list[str]) -> dict[int, int]:
    """From the bar of each da capo and dal segno to the bar that it returns to."""
    jumps = {}
    for bar, sign in enumerate(signs):
        if sign.dal_segno is not None:
            segni = [(i, signs[i].segno) for i in range(bar, -1, -1)]
            if (target := _pick(segni, sign.dal_segno)) is not None:
                jumps[bar] = target
            else:
                warnings.append(
                    f"the dal segno in bar {sign.number} has no segno before it; it is left out"
                )
        elif sign.da_capo:
            jumps[bar] = next((i for i in range(bar, 0, -1) if signs[i].opens_movement), 0)
        if bar in jumps and sign.until:
            has_exit = any(
                other.fine or other.to_coda is not None for other in signs[jumps[bar] : bar + 1]
            )
            if not has_exit or (sign.until == "coda" and bar + 1 == len(signs)):
                warnings.append(
                    f"the jump in bar {sign.number} finds no {sign.until}; it plays on to the end"
                )
    return jumps


def _idle_signs(signs: Sequence[BarSigns]) -> Iterator[str]:
    """A sign that nothing leads to or from suggests that its partner was lost."""
    if not any(sign.da_capo or sign.dal_segno is not None for sign in signs):
        for bar, sign in enumerate(signs):
            names = {
                "segno": sign.segno is not None,
                "to coda": sign.to_coda is not None,
                "fine": sign.fine,
            }
            if (name := next((name for name in names if names[name]), None)) and bar + 1 < len(
                signs
            ):
                yield f"the {name} in bar {sign.number} has no da capo or dal segno; it is left out"
                break
    repeats = [
        sign
        for sign in signs
        if sign.repeat_start or sign.repeat_times or sign.ending_start is not None
    ]
    if repeats and not repeats[-1].repeat_times and repeats[-1].ending_start is None:
        yield f"the repeat that opens in bar {repeats[-1].number} is never closed; it is played once"


def _pick(candidates: Sequence[tuple[int, str | None]], name: str) -> int | None:
    """The first bar whose sign has this name, else the first that has the sign at all."""
    signed = [(bar, found) for bar, found in candidates if found is not None]
    return next((bar for bar, found in signed if found == name), signed[0][0] if signed else None)


def _walk(
    signs: Sequence[BarSigns],
    sections: Sequence[Section],
    jumps: dict[int, int],
    *,
    take_repeats: bool,
) -> Iterator[int]:
    """The bars in order. After a da capo or dal segno, repeats are left and last endings taken, as is the custom."""
    turns = {bar: section for section in sections for bar in section.turning_bars()}
    endings = {
        ending.first: (section, ending) for section in sections for ending in section.endings
    }
    passes: dict[Section, int] = {}
    taken: list[int] = []  # the bars of the jumps made so far
    bar = 0

    def current_pass(section: Section) -> int:
        retracing = bool(taken) and section.first <= taken[-1] and not section.after_jump
        return passes.get(section, 1) if take_repeats and not retracing else section.times

    while bar < len(signs):
        if bar in endings and current_pass(endings[bar][0]) not in endings[bar][1].passes:
            bar = endings[bar][1].last + 1
            continue
        yield bar
        sign = signs[bar]
        section = turns.get(bar)
        if section and (finished := current_pass(section)) < section.times:
            passes = {
                s: n
                for s, n in passes.items()
                if not section.first <= s.first <= s.last <= section.last
            }
            passes[section] = finished + 1
            bar = section.first
        elif taken and bar <= taken[-1] and (sign.fine or sign.to_coda is not None):
            coda = _find_coda(signs, taken[-1], sign)
            if coda is None and sign.fine:
                return
            bar = bar + 1 if coda is None else coda
        elif bar in jumps and bar not in taken:
            taken.append(bar)
            passes = {}
            bar = jumps[bar]
        else:
            bar += 1


def _find_coda(signs: Sequence[BarSigns], jump_bar: int, leaving: BarSigns) -> int | None:
    """Where the music goes on after `leaving`. A fine ends the piece, unless the jump is followed by a coda, or by a
    further trio or movement."""
    following = jump_bar + 1
    if following == len(signs):
        return None
    if leaving.to_coda is None:
        goes_on = signs[following].coda is not None or signs[following].opens_movement
        return (
            following
            if goes_on or any(s.da_capo or s.dal_segno is not None for s in signs[following:])
            else None
        )
    coda = _pick([(i, signs[i].coda) for i in range(following, len(signs))], leaving.to_coda)
    return following if coda is None else coda


def _describe(signs: Sequence[BarSigns]) -> Iterator[tuple[int, str]]:
    for bar, sign in enumerate(signs):
        names = {
            "segno": sign.segno is not None,
            "coda": sign.coda is not None,
            "|:": sign.repeat_start,
            f"ending {'+'.join(map(str, sorted(sign.ending_start or ())))}".strip(): sign.ending_start
            is not None,
            ":|" if sign.repeat_times == 2 else f":| x{sign.repeat_times}": sign.repeat_times > 0,
            "to coda": sign.to_coda is not None,
            "fine": sign.fine,
            "D.C.": sign.da_capo and sign.dal_segno is None,
            "D.S.": sign.dal_segno is not None,
        }
        yield from ((bar, name) for name, written in names.items() if written)
