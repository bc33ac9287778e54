"""LibreOffice opens what write_table wrote, and calculates it anew. test/slow/office.test.ts runs this."""

import re
import subprocess

import openpyxl
import pytest
from reports import FORMULAS, add_pivot, make_report, parts, results, sales, save_parts

from library import write_table

MORE = """SUMPRODUCT((YEAR(Data!A4:A15)=2026)*(Data!B4:B15="North")*Amounts)
SUMPRODUCT(--(TEXT(Data!A4:A15,"dd")="02"),Amounts)
SUMPRODUCT(--ISNUMBER(SEARCH("th",Data!B4:B15)))
SUMPRODUCT(ROUND(Amounts/7,1))
SUMPRODUCT(ROW(Amounts))
SUMPRODUCT(Amounts,Data!D4:D15)
SUMIF(Data!B:B,"*th",Data!C:C)
SUMIFS(Amounts,Data!A4:A15,">="&DATE(2026,3,9),Data!A4:A15,"<="&EOMONTH(Data!A4,0))
AVERAGEIF(Data!B4:B15,"East",Amounts)
COUNTIFS(Data!B:B,"East",Data!C:C,">310")
COUNTA(Data!B:B)
COUNTBLANK(Data!B4:B99)
LOOKUP(2,1/(Data!B4:B99<>""),Data!B4:B99)
INDEX(Data!B4:B15,MATCH(MAX(Amounts),Amounts,0))
SUM(INDEX(Data!A4:D15,0,3))
SUM(Data!C4:INDEX(Amounts,4))
SUM(INDIRECT("Data!C4:C6"))
SUBTOTAL(109,Amounts)
TEXT(SUM(Amounts)/7,"$#,##0.00")
MEDIAN(Amounts)+STDEV(Amounts)+LARGE(Amounts,2)+RANK(Data!C4,Amounts)+PERCENTILE(Amounts,0.9)
_xlfn.MAXIFS(Amounts,Data!B4:B15,"North")
_xlfn.TEXTJOIN(",",TRUE,Data!B4:B15)
NETWORKDAYS(MIN(Data!A4:A15),MAX(Data!A4:A15))
SLOPE(Data!D4:D15,Amounts)+CORREL(Data!D4:D15,Amounts)+NPV(0.1,Amounts)
IF(AND(A1>0,Data!B4="north"),"yes","no")
SUM(Amounts)/0"""
ARRAYS = """SUM(IF(MONTH(Data!A4:A15)=3,Amounts))
SUM(IF(Data!B4:B15="East",Amounts*2,1))
SUM(IFERROR(1/(Amounts-300),0))
INDEX(Amounts,MATCH(1,(Data!B4:B15="East")*(Amounts>310),0))
MATCH("East308",Data!B4:B15&Amounts,0)
SMALL(IF(Data!B4:B15="East",ROW(Amounts)),2)
MEDIAN(IF(Data!B4:B15="East",Amounts))
AVERAGE(IF(Amounts>310,Amounts))
COUNT(IF(Amounts>310,Amounts))
MIN(IF(Amounts>310,Amounts))"""


def resaved(path):
    """With no stored results, it must calculate them all."""
    copy = path.parent / "copy" / path.name
    copy.parent.mkdir(exist_ok=True)
    save_parts(copy, {name: re.sub("</f><v>[^<]*</v>", "</f>", text) for name, text in parts(path).items()})
    profile, out = f"-env:UserInstallation={(path.parent / 'profile').as_uri()}", path.parent / "out"
    subprocess.run(["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", out, copy], check=True)
    return out / path.name


@pytest.mark.parametrize("named", [False, True])
def test_the_stored_results_are_those_that_libreoffice_gets(tmp_path, named):
    formulas = [*FORMULAS, *(f"={each}" for each in MORE.split("\n")), *(f"{{={each}}}" for each in ARRAYS.split("\n"))]
    path = make_report(tmp_path / "report.xlsx", formulas, named)
    write_table(sales(30), path)
    assert dict(zip(formulas, results(path))) == pytest.approx(dict(zip(formulas, results(resaved(path)))))


def test_a_pivot_table_shows_the_new_rows(tmp_path):
    path = resaved(add_pivot(make_report(tmp_path / "report.xlsx", ["=1"]))).rename(tmp_path / "real.xlsx")
    with pytest.warns(UserWarning, match="pivot"):
        write_table(sales(30), path)
    shown = {cell.value for cell in openpyxl.load_workbook(resaved(path), data_only=True)["Summary"]["E"]}
    assert {3135, 3145, 3155, 9435} <= shown
