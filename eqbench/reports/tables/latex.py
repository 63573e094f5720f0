"""A table as LaTeX that needs only the packages booktabs and longtable."""

import functools
import itertools
import unicodedata
from collections.abc import Sequence

from eqbench.reports.tables.panels import panels, width_of
from eqbench.reports.tables.table import Cell, Table, visible
from eqbench.reports.wording import one_line

_LONG = 40  # lines that a float may hold and still fit a page with its caption
_LINE = 82  # characters of \footnotesize in the article class's line, the narrowest in common use
_SMALL_LINE = 90  # the same for \scriptsize
_GAP = 2  # characters between columns
_BETWEEN_PANELS = 4  # lines, with the headings
_NARROW_GAPS = r"\setlength{\tabcolsep}{3.5pt}"

_SYMBOLS = {
    **{character: f"\\{character}" for character in "&%#_{}"},
    # Brackets and stars would be read as arguments of the line break before them.
    **{character: f"{{{character}}}" for character in "[]*`"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "–": "--",
    "—": "---",
    "−": "$-$",
    "$": r"$\$$",  # in text, this and the dagger would bring in a bitmap font
    "†": r"$\dagger$",
    "‡": r"$\ddagger$",
    "§": r"$\mathsection$",
    "¶": r"$\mathparagraph$",
    "…": r"\dots{}",
    "‖": r"$\|$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "×": r"$\times$",
    "±": r"$\pm$",
    "→": r"$\to$",
    "∞": r"$\infty$",
    "∇": r"$\nabla$",
    "√": r"$\surd$",
    "·": r"$\cdot$",
    **dict(zip("‘’“”", ("{`}", "{'}", "{``}", "{''}"), strict=True)),
    **{
        letter: f"\\{name}{{}}"
        for letter, name in zip("ßøØłŁæÆœŒı", "ss o O l L ae AE oe OE i".split(), strict=True)  # noqa: SIM905
    },
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc", strict=True)
)  # fmt: skip
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"


@functools.lru_cache(maxsize=4096)
def escape_latex(text: str) -> str:
    """`text` in ASCII that pdfLaTeX prints as it reads; other scripts appear as code points."""
    text = unicodedata.normalize("NFC", one_line(text))
    pairs = zip(text, text[1:] + " ", strict=False)
    return "".join("-{}" if this == after == "-" else _character(this) for this, after in pairs)


def _character(character: str) -> str:
    if character in _SYMBOLS or character.isascii():
        return _SYMBOLS.get(character, character)
    if character in _GREEK:
        name = unicodedata.name(character).split()[-1].replace("LAMDA", "LAMBDA")
        return f"$\\{name.lower() if character.islower() else name.title()}$"
    base, *accents = list(unicodedata.normalize("NFKD", character))
    if base.isascii() and len(accents) == 1 and accents[0] in _ACCENTS:
        return f"\\{_ACCENTS[accents[0]]}{{{base}}}"
    if base != character and not accents:
        kind = unicodedata.decomposition(character).split()[0]
        command = {"<sub>": r"\textsubscript", "<super>": r"\textsuperscript"}.get(kind, "")
        return f"{command}{{{_character(base)}}}"
    return f"{{[U+{ord(character):04X}]}}"


def latex(table: Table) -> str:
    """Floats, or longtables, with the table cut between solvers into panels of one font size."""
    several = sum(bool(group) for group, _ in table.groups()) > 1
    parts = panels(table, _SMALL_LINE, _GAP) if several else [table]
    height = sum(1 + any(cell.aside for cell in row) for row in table.rows)
    stacked = max(1, (_LONG + _BETWEEN_PANELS) // (height + _BETWEEN_PANELS))
    pages = [parts[k : k + stacked] for k in range(0, len(parts), stacked)]
    fits = all(width_of(part, _GAP) <= _LINE for part in parts)
    scaled_whole = len(parts) == 1 and height <= _LONG
    size = r"\footnotesize" if fits or scaled_whole else r"\scriptsize"

    lines = [r"% Needs \usepackage{booktabs,longtable}"]
    for number, page in enumerate(pages, 1):
        # A caption of the user's is left as it is, and the notes go under the table.
        caption, notes = (
            _caption(table, number),
            escape_latex(table.footnote()) * bool(table.caption),
        )
        if height > _LONG:
            lines += _longtable(page[0], size, caption, notes)
        else:
            lines += _float(page, size, caption, notes, scalable=len(pages) == 1)
        lines.append("")
    return "\n".join(lines)


def _caption(table: Table, number: int) -> str:
    if number > 1:
        text = f"{(table.caption or table.title).rstrip('. ')}, further columns."
    else:
        text = table.caption or f"{table.title}. {table.footnote()}".rstrip()
    key = table.label + f"-{number}" * (number > 1)
    return rf"\caption{{{escape_latex(text)}}}" + rf"\label{{{key}}}" * bool(table.label)


def _float(
    parts: Sequence[Table], size: str, caption: str, notes: str, scalable: bool
) -> list[str]:
    """The panels lie in one box, so that all are scaled alike."""
    tabulars = [
        [
            rf"\hbox{{\begin{{tabular}}{_layout(part)}",
            *_head(part),
            *_body(part),
            r"\bottomrule",
            r"\end{tabular}}\medskip",
        ]
        for part in parts
    ]
    scaling = [
        "% Too wide a table is scaled if graphicx is loaded, and else centred across the margins.",
        r"\ifdim\wd0>\linewidth\ifdefined\resizebox\sbox0{\resizebox{\linewidth}{!}{\box0}}\fi\fi",
    ]
    return [
        r"\begin{table}[htbp]",
        rf"\centering{size}{_NARROW_GAPS}",
        rf"{caption}\medskip",
        r"\sbox0{\vbox{",
        *itertools.chain(*tabulars),
        "}}",
        *scaling * scalable,
        r"\makebox[\linewidth]{\box0}",
        *[rf"\par\parbox{{\linewidth}}{{{notes}}}"] * bool(notes),
        r"\end{table}",
    ]


def _longtable(table: Table, size: str, caption: str, notes: str) -> list[str]:
    return [
        rf"\begingroup{size}{_NARROW_GAPS}\setlength{{\LTcapwidth}}{{\linewidth}}",
        r"\setlength{\LTleft}{0pt plus 1fill minus 1fill}\setlength{\LTright}{\LTleft}",
        rf"\begin{{longtable}}{_layout(table)}",
        rf"{caption}\\",
        *_head(table),
        r"\endfirsthead",
        r"\caption[]{(continued)}\\",
        *_head(table),
        r"\endhead",
        r"\bottomrule",
        r"\endfoot",
        *_body(table),
        r"\end{longtable}",
        *[rf"\noindent {notes}\par"] * bool(notes),
        r"\endgroup",
    ]


def _layout(table: Table) -> str:
    return "{@{}" + "".join("r" if column.numeric else "l" for column in table.columns) + "@{}}"


def _head(table: Table) -> list[str]:
    *groups, titles = map(_row, table.headings())
    spans = (at for group, at in table.groups() if group)
    rules = "".join(rf"\cmidrule(lr){{{at[0] + 1}-{at[-1] + 1}}}" for at in spans)
    return [r"\toprule", *(f"{row} {rules}" for row in groups), titles, r"\midrule"]


def _body(table: Table) -> list[str]:
    return [line for row in table.rows for line in _lines(row)]


def _lines(row: Sequence[Cell]) -> list[str]:
    if not any(cell.aside for cell in row):
        return [_row(row)]
    return [_row(row), _row([Cell(cell.aside) for cell in row]) + r" \addlinespace[2pt]"]


def _row(row: Sequence[Cell]) -> str:
    return " & ".join(_cell(cell) for _, cell in visible(row)) + r" \\"


def _cell(cell: Cell) -> str:
    text = escape_latex(cell.text)
    if cell.bold:
        text = rf"\textbf{{{text}}}"
    if cell.italic:
        text = rf"\textit{{{text}}}"
    return rf"\multicolumn{{{cell.span}}}{{c}}{{{text}}}" if cell.span > 1 else text
