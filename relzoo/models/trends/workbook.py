"""A workbook that redoes the trend regressions in cell formulas, for a reviewer to check them.

No formula is stored with a result, so what a reviewer sees is what their spreadsheet program computed.
"""

import io
from datetime import datetime
from typing import TYPE_CHECKING

import pandas as pd
import xlsxwriter
from xlsxwriter.utility import xl_col_to_name

from relzoo.core.files import legal_names
from relzoo.models.trends.series import Window

if TYPE_CHECKING:
    from xlsxwriter.format import Format
    from xlsxwriter.worksheet import Worksheet

    from relzoo.models.trends.results import TrendAnalysis

FIRST = 24  # the first row of the yearly table
NEWTON_STEPS = 40

type Formulas = dict[str, str]


def _count_formulas(last: int) -> tuple[Formulas, Formulas, Formulas]:
    """The results (down column B from row 4), the yearly table (from column D), and Newton's method (from column R)."""
    year, x, t, u, mu = (f"${column}${FIRST}:${column}${last}" for column in "ABCDE")
    solved = FIRST + NEWTON_STEPS - 1
    results = {
        "level": "",
        "reference_year": f"(MIN({year})+MAX({year}))/2",
        "intercept": f"LN(SUM({x})/S{solved})",
        "slope": f"R{solved}",
        "slope_se": f"1/SQRT(SUM({x})*U{solved})",
        "mean of u, weighted by the fit": f"T{solved}",
        "pointwise factor": "NORMSINV((1+B4)/2)",
        "band factor": "SQRT(CHIINV(1-B4,2))",
        "change_per_year": "EXP(B7)-1",
        "p_wald": "2*NORMSDIST(-ABS(B7/B8))",
        "p_likelihood_ratio": f"CHIDIST(MAX(0,2*SUMPRODUCT({x},B6+B7*{u}-LN(SUM({x})/SUM({t})))),1)",
        "pearson_chi_square": f"SUMPRODUCT(({x}-{mu})^2/{mu})",
        "p_goodness_of_fit": f"CHIDIST(B15,COUNT({x})-2)",
    }
    yearly = {
        "u": "A#-$B$5",
        "PredEvent": "C#*H#",
        "se of ln rate": f"SQRT(1/SUM({x})+((D#-$B$9)*$B$8)^2)",
        "pointwise low": "H#/EXP($B$10*F#)",
        "Trend": "EXP($B$6+$B$7*D#)",
        "pointwise high": "H#*EXP($B$10*F#)",
        "TrendLow": "H#/EXP($B$11*F#)",
        "TrendHigh": "H#*EXP($B$11*F#)",
        "PredEventLow": "C#*J#",
        "PredEventHigh": "C#*K#",
    }
    newton = {
        "slope, by Newton's method": "N(V@)",
        "sum of T exp(slope u)": f"SUMPRODUCT({t},EXP(R#*{u}))",
        "mean of u": f"SUMPRODUCT({t},EXP(R#*{u}),{u})/S#",
        "variance of u": f"SUMPRODUCT({t},EXP(R#*{u}),({u}-T#)^2)/S#",
        "next slope": f"R#+MEDIAN(-1,1,(SUMPRODUCT({x},{u})/SUM({x})-T#)/SQRT(U#))/SQRT(U#)",
    }
    return results, yearly, newton


def _index_formulas(last: int) -> tuple[Formulas, Formulas, Formulas]:
    year, u, logs = (f"${column}${FIRST}:${column}${last}" for column in "ADE")
    results = {
        "level": "",
        "reference_year": f"(MIN({year})+MAX({year}))/2",
        "intercept": f"INTERCEPT({logs},{u})",
        "slope": f"SLOPE({logs},{u})",
        "slope_se": f"B9/SQRT(DEVSQ({u}))",
        "residual sd": f"STEYX({logs},{u})",
        "pointwise factor": f"TINV(1-B4,COUNT({u})-2)",
        "band factor": f"SQRT(2*FINV(1-B4,2,COUNT({u})-2))",
        "change_per_year": "EXP(B7)-1",
        "p_wald": f"TDIST(ABS(B7/B8),COUNT({u})-2,2)",
        "r_squared": f"RSQ({logs},{u})",
    }
    yearly = {
        "u": "A#-$B$5",
        "ln value": "LN(B#)",
        "se of ln fit": f"$B$9*SQRT(1/COUNT({u})+(D#-AVERAGE({u}))^2/DEVSQ({u}))",
        "pointwise low": "H#/EXP($B$10*F#)",
        "Fit": "EXP($B$6+$B$7*D#)",
        "pointwise high": "H#*EXP($B$10*F#)",
        "Lower": "H#/EXP($B$11*F#)",
        "Upper": "H#*EXP($B$11*F#)",
    }
    return results, yearly, {}


def _columns(sheet: "Worksheet", bold: "Format", formulas: Formulas, first_column: int, rows: int) -> None:
    for column, (title, formula) in enumerate(formulas.items(), first_column):
        sheet.write_string(FIRST - 2, column, title, bold)
        for row in range(FIRST, FIRST + rows):
            sheet.write_formula(row - 1, column, formula.replace("#", str(row)).replace("@", str(row - 1)), None, "")


def _fill(
    sheet: "Worksheet", bold: "Format", window: Window, ours: pd.Series, table: pd.DataFrame, level: float
) -> None:
    last = FIRST + len(window.years) - 1
    results, yearly, newton = (_index_formulas if window.exposure is None else _count_formulas)(last)
    sheet.write_row("A3", ["", "this sheet", "relzoo", "relative difference"], bold)
    sheet.write_number("B4", level)
    for row, (name, formula) in enumerate(results.items(), 4):
        sheet.write_string(f"A{row}", name)
        if formula:
            sheet.write_formula(f"B{row}", formula, None, "")
        if name in ours:
            sheet.write_number(f"C{row}", ours[name])
            floor = 1e-6 if not name.startswith("p_") or ours[name] > 1e-6 else 1e-12
            sheet.write_formula(f"D{row}", f"ABS(B{row}-C{row})/MAX(ABS(C{row}),{floor:E})", None, "")
    given = {"Year": window.years, "value": window.values}
    if window.exposure is not None:
        given = {"Year": window.years, "x": window.values, "T": window.exposure}
    for column, (title, values) in enumerate(given.items()):
        sheet.write_string(FIRST - 2, column, title, bold)
        sheet.write_column(FIRST - 1, column, values.tolist())
    _columns(sheet, bold, yearly, 3, len(window.years))
    _columns(sheet, bold, newton, 17, NEWTON_STEPS)
    terms = []
    for column, name in enumerate([name for name in yearly if name in table and "Event" not in name], 13):
        sheet.write_string(FIRST - 2, column, f"relzoo's {name}", bold)
        sheet.write_column(FIRST - 1, column, table[name].tolist())
        mine, theirs = (
            f"{xl_col_to_name(at)}{FIRST}:{xl_col_to_name(at)}{last}" for at in (3 + list(yearly).index(name), column)
        )
        terms.append(f"SUMPRODUCT(ABS({mine}/{theirs}-1))")
    sheet.write_column("A18", ["fit and band, summed", "agrees with relzoo"], bold)
    sheet.write_formula("D18", "+".join(terms), None, "")
    sheet.write_formula("B19", 'IF(MAX(D4:D18)<0.00001,"yes","NO")', bold, "")


def validation_workbook(analysis: "TrendAnalysis") -> bytes:
    """An xlsx file with an overview, and one sheet for each analysis that has an estimate."""
    content = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False, "nan_inf_to_errors": True}
    with xlsxwriter.Workbook(content, options) as book:
        book.set_properties({"title": "Validation of the trend analysis", "created": datetime(2000, 1, 1)})
        bold = book.add_format({"bold": True})
        overview = book.add_worksheet("overview")
        overview.write_row("A1", ["column", "window", "sheet", "slope", "p_wald", "agrees with relzoo"], bold)
        overview.set_column(0, 5, 24)
        names = legal_names([f"{column[:24]} {window}" for column, window in analysis.tables], length=31)
        for row, (name, (key, window)) in enumerate(zip(names, analysis.windows.items()), 1):
            overview.write_row(row, 0, [*key, f"no estimate: {window.degeneracy}" if window.degeneracy else name])
            if window.degeneracy:
                continue
            for column, cell in enumerate(("B7", "B13", "B19"), 3):
                overview.write_formula(row, column, f"'{name}'!{cell}", None, "")
            sheet = book.add_worksheet(name)
            sheet.set_column(0, 0, 30)
            sheet.set_column(1, 21, 20)
            sheet.write_string("A1", f"{window.column}, {window.years[0]:.6g} to {window.years[-1]:.6g}", bold)
            sheet.write_string(
                "A2",
                "Only the level, the data and relzoo's figures are typed in. u is the year less the reference year.",
            )
            _fill(sheet, bold, window, analysis.p_values.iloc[row - 1], analysis.tables[key], analysis.level)
    return content.getvalue()
