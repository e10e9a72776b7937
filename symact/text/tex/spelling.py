"""Bringing the many spellings of each piece of notation to one."""

import re

from symact.text.tex.tokens import Macro, Token, expanded, retokenized, take_argument, take_option

SPACE = r"\,"
SHIFT = r"\shifted"
"""Space before a numeral, which moves it over the last member of the status."""


def _aliases(body: str, names: str, arguments: int = 0) -> dict[str, Macro]:
    return {"\\" + name: Macro(arguments, body) for name in names.split()}


_MACROS = {
    **_aliases(
        "", "displaystyle textstyle scriptstyle limits nolimits nonumber notag ! strut mathstrut"
    ),
    **_aliases(
        "", "big Big bigg Bigg bigl bigr Bigl Bigr biggl biggr Biggl Biggr middle rm it bf relax"
    ),
    **_aliases("", "label tag vphantom kern", 1),
    **_aliases(SPACE, "; : > thinspace enspace medspace thickspace"),
    "\\ ": Macro(0, SPACE),
    "~": Macro(0, SPACE),
    **_aliases(SPACE * 2, "quad qquad"),
    **_aliases(SPACE * 2, "phantom hphantom hspace", 1),
    **_aliases("{#1}", "boxed smash mathord mathbin mathop ensuremath", 1),
    **_aliases("#1", "mathbf mathsf boldsymbol bm mathcal mathnormal", 1),
    **_aliases(r"\frac", "dfrac tfrac cfrac"),
    **_aliases(r"\overline", "joint widebar"),
    **_aliases(r"\overset", "stackrel accentset nthtop nthbottom underset"),
    **_aliases(r"\angl", "actuarialangle lcroof annu annuity anglebar"),
    **_aliases(r"\angl{#2}", "enclose", 2),
    **_aliases(r"\mathring", "ring r"),
    **_aliases(r"\cdot", "times ast centerdot"),
    **_aliases("*", "star"),
    **_aliases("l", "ell"),
    **_aliases("|", "vert"),
    **_aliases(":", "colon"),
    **_aliases(r"\rceil", "urcorner"),
    **_aliases("<=", "le leq leqslant leqq"),
    **_aliases(">=", "ge geq geqslant geqq"),
    **_aliases("<", "lt"),
    **_aliases(">", "gt"),
    **_aliases(r"\ne", "neq"),
    **_aliases("[", "lbrack"),
    **_aliases("]", "rbrack"),
    **_aliases(r"\overset{1}", "itop firsttop ibottom firstbottom"),
    **_aliases(r"\overset{2}", "iitop secondtop iibottom secondbottom"),
    **_aliases(r"\overset{3}", "iiitop thirdtop iiibottom thirdbottom"),
    **{rf"\angl{letter}": Macro(0, rf"\angl{{{letter}}}") for letter in "nrk"},
    r"\term": Macro(2, r"\overset{1}{#1}:\angl{#2}"),
    r"\endow": Macro(2, r"#1:\angl{#2}"),
    r"\pureendow": Macro(2, r"#1:\overset{1}{\angl{#2}}"),
    **{
        rf"\{name}xn": Macro(0, rf"{{\{name}{{x}}{{n}}}}")
        for name in ("term", "endow", "pureendow")
    },
    r"\prescript": Macro(3, "{}^{#1}_{#2}#3"),
    r"\sideset": Macro(3, "{}#1#3#2"),
    r"\"": Macro(1, r"\ddot{#1}"),
    r"\twoletsymb": Macro(2, "(#1#2)"),
}
_LETTER_MACROS = {
    **{rf"\{letter}x": letter for letter in "lLdDpqAEasPVe"},
    r"\aringx": r"\mathring{a}",
    r"\eringx": r"\mathring{e}",
}
_TWO_LETTERS = re.compile(r"\\([ID])(b?)([Aas])")
_WORDS = [
    r"\text",
    r"\textrm",
    r"\textit",
    r"\mbox",
    r"\mathrm",
    r"\operatorname",
    r"\mathbb",
    r"\mathit",
]
_STARS = ("{}", r"\bar{{{}}}", r"\ddot{{{}}}")
_BEFORE_A_PRESCRIPT = {
    SPACE,
    r"\cdot",
    "+",
    "-",
    "=",
    "<",
    ">",
    "<=",
    ">=",
    "(",
    "[",
    "{",
    "/",
    "*",
    "|",
}


def normalised(tokens: list[Token]) -> list[Token]:
    tokens = expanded(_package_symbols(tokens), _MACROS)
    return _without_spaces(_words_and_fences(tokens))


def _stars(pending: list[Token]) -> int:
    count = 0
    while pending and pending[-1].text == "*" and count < 2:
        count += bool(pending.pop())
    return count


def _package_symbols(tokens: list[Token]) -> list[Token]:
    """The macros of `actuarialsymbol`, which take stars and options, as ordinary scripts."""
    pending, done = tokens[::-1], []
    while pending:
        name, column = token = pending.pop()

        def text(latex: str, column: int = column) -> list[Token]:
            return retokenized(latex, column)

        if pair := _TWO_LETTERS.fullmatch(name):
            first = _STARS[bool(pair[2])].format(pair[1])
            done += text(f"({first}{_STARS[_stars(pending)].format(pair[3])})")
            continue
        if name not in (*_LETTER_MACROS, r"\actsymb", r"\premium", r"\reserve"):
            done.append(token)
            if name in (
                r"\nthtop",
                r"\itop",
                r"\iitop",
                r"\iiitop",
                r"\operatorname",
                r"\hspace",
                r"\tag",
            ):
                _stars(pending)
            continue
        plain = _LETTER_MACROS.get(name, "P" if name == r"\premium" else "V")
        letter = text(_STARS[_stars(pending)].format(plain))
        lower_left, upper_left = take_option(pending), take_option(pending)
        outer = take_option(pending) if name == r"\actsymb" else None
        if name == r"\actsymb":
            letter = take_argument(pending)
        inner, upper = take_argument(pending), take_option(pending)

        def script(mark: str, content: list[Token] | None) -> list[Token]:
            return [*text(mark + "{"), *content, *text("}")] if content else []

        left = script("_", lower_left) + script("^", upper_left)
        left = text("{}") + left if left else []
        if name in (r"\premium", r"\reserve"):
            symbol = [*letter, *script("^", upper), *text("("), *inner, *text(")")]
        elif outer:
            symbol = [
                *outer,
                *script("^", upper),
                *text("("),
                *letter,
                *script("_", inner),
                *text(")"),
            ]
        else:
            symbol = [*letter, *script("_", inner), *script("^", upper)]
        following = pending[-1].text if pending else ""
        wrap = following == "^" and bool(upper)
        pending += (left + symbol if not wrap else [*text("("), *left, *symbol, *text(")")])[::-1]
    return done


def _words_and_fences(tokens: list[Token]) -> list[Token]:
    """A word becomes one token that starts with a quote. \\left and \\right go."""
    pending, done, bars = tokens[::-1], [], []
    while pending:
        name, column = token = pending.pop()
        if name in (r"\left", r"\right"):
            fence = take_argument(pending, opening="")[0].text
            if name == r"\left":
                bars.append(fence)
            paired = bars.pop() if name == r"\right" and bars else None
            if fence == "|" and (name == r"\left" or paired == "|"):
                fence = r"\lvert" if name == r"\left" else r"\rvert"
            done += [] if fence == "." else [Token(fence, column)]
        elif name in _WORDS:
            inner = take_argument(pending)
            word = "".join(part.text for part in inner).replace(r"\_", "_").strip()
            if word == "d" and name in (r"\mathrm", r"\text", r"\operatorname"):
                done.append(Token(r"\dd", column))
            elif (
                len(word) <= 1
                or word.startswith((r"\ddot", r"\bar", r"\mathring"))
                or ("\\" in word and name == r"\mathrm")
            ):
                pending += inner[::-1]
            else:
                done.append(Token(("$" if name == r"\mathit" else '"') + word, column))
        else:
            done.append(token)
    return done


def _without_spaces(tokens: list[Token]) -> list[Token]:
    """Drop spacing, after noting what it meant: a script on the left, or a shifted numeral."""
    done: list[Token] = []
    spaces, previous = 0, "{"
    for position, token in enumerate(tokens):
        text = token.text
        if text in (" ", "$"):
            continue
        if text == SPACE:
            spaces += 1
            previous = previous if previous in "_^" else SPACE
            continue
        ahead = [t.text for t in tokens[position + 1 : position + 3]]
        if (
            text in ("_", "^")
            and previous in _BEFORE_A_PRESCRIPT
            and not _after_angle(done, previous)
        ):
            done += retokenized("{}", token.column)
        if spaces > 1 and text in "123" and [t.text for t in done[-2:]] == ["^", "{"]:
            done.append(Token(SHIFT, token.column))
        if text.isdigit() and previous in ("_", "^") and ahead[:1] and ahead[0].isdigit():
            done.append(Token(r"\digits", token.column))
        done.append(token)
        spaces, previous = 0, text
    return done


def _after_angle(done: list[Token], previous: str) -> bool:
    """A numeral on the bar of an angle, or a script on a star, starts no new symbol."""
    return previous in ("|", "*") and len(done) > 1 and done[-2].text in ("}", "^")
