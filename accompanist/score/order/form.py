"""The order of play: repeats, endings, da capo, dal segno, coda and fine, unfolded together."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice, pairwise

from accompanist.score.model import Form
from accompanist.score.order.repeats import BarSigns, RepeatedSection, find_sections
from accompanist.support.limits import BARS


def unfold(signs: Sequence[BarSigns], warnings: list[str]) -> Form:
    """The form that the signs of each bar give. What makes no sense is added to `warnings`."""
    sections = find_sections(signs, warnings)
    jumps = _backward_jumps(signs, warnings)
    warnings += _unpaired_sign_warnings(signs)
    played = tuple(islice(_walk(signs, sections, jumps, take_repeats=True), BARS.most + 1))
    if len(played) > BARS.most:
        cause = f"the repeats around bar {signs[played[-1]].number} come to over {BARS.most} bars"
        warnings.append(f"{cause}; it is played straight through")
        return straight_through(len(signs))
    # A player may also leave out the repeats, or pass a jump by.
    shortest = islice(_walk(signs, sections, jumps, take_repeats=False), BARS.most)
    passed_jumps = [(bar, bar + 1) for bar in jumps if bar + 1 < len(signs)]
    next_bars = _next_bars(len(signs), [*pairwise(played), *pairwise(shortest), *passed_jumps])
    names = tuple((bar, name) for bar, sign in enumerate(signs) for name in _sign_names(sign))
    double_bars = tuple(bar for bar, sign in enumerate(signs[:-1]) if sign.double_bar)
    return Form(played, next_bars, names, double_bars)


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


def with_section_order(form: Form, sections: Sequence[Sequence[int]]) -> Form:
    """For formats that list their sections in the order of play. The signs' own ways stay open."""
    BARS.check(sum(map(len, sections)), "with its repeats, the score")
    played = tuple(bar for section in sections for bar in section)
    if played == form.played_bars or not played:
        return form
    by_signs = [(bar, following) for bar, ways in enumerate(form.next_bars) for following in ways]
    next_bars = _next_bars(len(form.next_bars), [*pairwise(played), *by_signs])
    return replace(form, played_bars=played, next_bars=next_bars)


def straight_through(bar_count: int) -> Form:
    """The form of a score that has no repeats or jumps."""
    next_bars = [(bar,) for bar in range(1, bar_count)]
    return Form(tuple(range(bar_count)), (*next_bars, ()))


def _next_bars(
    bar_count: int, transitions: Iterable[tuple[int, int]]
) -> tuple[tuple[int, ...], ...]:
    """For each bar, the bars that may follow it, in the order in which they are first given."""
    next_bars: list[list[int]] = [[] for _ in range(bar_count)]
    for bar, following in dict.fromkeys(transitions):
        next_bars[bar].append(following)
    return tuple(map(tuple, next_bars))


def _backward_jumps(signs: Sequence[BarSigns], warnings: list[str]) -> dict[int, int]:
    """From the bar of each da capo and dal segno to the bar that it returns to."""
    jumps = {}
    for bar, sign in enumerate(signs):
        if not sign.jumps_back:
            continue
        target = _jump_target(signs, bar)
        if target is None:
            cause = f"the dal segno in bar {sign.number} has no segno before it"
            warnings.append(f"{cause}; it is left out")
            continue
        jumps[bar] = target
        if sign.until:
            has_exit = any(other.is_exit for other in signs[target : bar + 1])
            lacks_coda = sign.until == "coda" and bar + 1 == len(signs)
            if not has_exit or lacks_coda:
                cause = f"the jump in bar {sign.number} finds no {sign.until}"
                warnings.append(f"{cause}; it plays on to the end")
    return jumps


def _jump_target(signs: Sequence[BarSigns], bar: int) -> int | None:
    backwards = range(bar, -1, -1)
    segno_name = signs[bar].dal_segno
    if segno_name is not None:
        return _pick([(earlier, signs[earlier].segno) for earlier in backwards], segno_name)
    return next((earlier for earlier in backwards if signs[earlier].opens_movement), 0)


def _unpaired_sign_warnings(signs: Sequence[BarSigns]) -> Iterator[str]:
    """A sign that nothing leads to or from suggests that its partner was lost."""
    if not any(sign.jumps_back for sign in signs):
        for sign in signs[:-1]:
            names = [name for name in _sign_names(sign) if name in ("segno", "to coda", "fine")]
            if names:
                cause = f"the {names[0]} in bar {sign.number} has no da capo or dal segno"
                yield f"{cause}; it is left out"
                break
    for sign in reversed(signs):
        if sign.repeat_times or sign.ending_start is not None:
            break
        if sign.repeat_start:
            yield f"the repeat that opens in bar {sign.number} is never closed; it is played once"
            break


def _pick(candidates: Sequence[tuple[int, str | None]], name: str) -> int | None:
    """The first bar whose sign has this name, else the first that has the sign at all."""
    signed = [bar for bar, found in candidates if found is not None]
    named = [bar for bar, found in candidates if found == name]
    return next(iter(named or signed), None)


def _walk(
    signs: Sequence[BarSigns],
    sections: Sequence[RepeatedSection],
    jumps: dict[int, int],
    *,
    take_repeats: bool,
) -> Iterator[int]:
    """The bars in playing order.

    After a da capo or dal segno, repeats are left out and last endings taken, as is the custom.
    """
    turns = {bar: section for section in sections for bar in section.turning_bars()}
    endings = {
        ending.first: (section, ending) for section in sections for ending in section.endings
    }
    passes: dict[RepeatedSection, int] = {}
    taken: list[int] = []  # the bars of the jumps made so far
    bar = 0

    def current_pass(section: RepeatedSection) -> int:
        retracing = bool(taken) and section.first <= taken[-1] and not section.after_jump
        return passes.get(section, 1) if take_repeats and not retracing else section.times

    while bar < len(signs):
        if bar in endings:
            owner, ending = endings[bar]
            if current_pass(owner) not in ending.passes:
                bar = ending.last + 1
                continue
        yield bar
        sign = signs[bar]
        section = turns.get(bar)
        if section and current_pass(section) < section.times:
            next_pass = current_pass(section) + 1
            # The repeats inside this one start afresh.
            passes = {other: count for other, count in passes.items() if not section.holds(other)}
            passes[section] = next_pass
            bar = section.first
        elif taken and bar <= taken[-1] and sign.is_exit:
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
    """Where the music goes on after `leaving`.

    A fine ends the piece, unless a coda, a further trio or a movement follows the jump.
    """
    following = jump_bar + 1
    if following == len(signs):
        return None
    if leaving.to_coda is None:
        opens_more = signs[following].coda is not None or signs[following].opens_movement
        jumps_again = any(sign.jumps_back for sign in signs[following:])
        return following if opens_more or jumps_again else None
    codas = [(bar, signs[bar].coda) for bar in range(following, len(signs))]
    coda = _pick(codas, leaving.to_coda)
    return following if coda is None else coda


def _sign_names(sign: BarSigns) -> Iterator[str]:
    """The signs of one bar from left to right, as `accompanist info` shows them."""
    if sign.segno is not None:
        yield "segno"
    if sign.coda is not None:
        yield "coda"
    if sign.repeat_start:
        yield "|:"
    if sign.ending_start is not None:
        passes = "+".join(map(str, sorted(sign.ending_start)))
        yield f"ending {passes}".strip()
    if sign.repeat_times:
        yield ":|" if sign.repeat_times == 2 else f":| x{sign.repeat_times}"
    if sign.to_coda is not None:
        yield "to coda"
    if sign.fine:
        yield "fine"
    if sign.dal_segno is not None:
        yield "D.S."
    elif sign.da_capo:
        yield "D.C."
