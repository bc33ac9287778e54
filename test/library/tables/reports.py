"""A monthly report as a person would lay it out, and ways to look into it."""

import datetime
import re
import zipfile

import openpyxl
import pandas as pd
import xlsxwriter

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def sales(count, month=3):
    days = [datetime.datetime(2026, month, number % 28 + 1) for number in range(count)]
    regions = [["North", "South", "East"][number % 3] for number in range(count)]
    return pd.DataFrame({"Day": days, "Region": regions, "Amount": [100.0 * month + n for n in range(count)]})


def make_report(path, formulas=(), named=False, edit=lambda book, data: None):
    """Data has a title, 12 rows under a header in row 3, a column of formulas, a total, a note and a chart."""
    with xlsxwriter.Workbook(path) as book:
        data, summary = book.add_worksheet("Data"), book.add_worksheet("Summary")
        bold, money = book.add_format({"bold": True, "top": 1}), {"num_format": "#,##0.00"}
        data.merge_range("A1:D1", "Sales report", book.add_format({"font_size": 16}))
        data.write_row("A3", ["Day", "Region", "Amount", "So far"], book.add_format({"bg_color": "#99CCFF"}))
        for row, (day, region, amount) in enumerate(sales(12, month=2).values, 4):
            stripe = {"bg_color": "#EEEEEE"} if row % 2 else {}
            data.write(f"A{row}", day.to_pydatetime(), book.add_format({"num_format": "d mmm", **stripe}))
            data.write(f"B{row}", region, book.add_format(stripe))
            data.write(f"C{row}", amount, book.add_format({**money, **stripe}))
            data.write(f"D{row}", f"=D{row - 1}+C{row}" if row > 4 else "=C4", book.add_format({**money, **stripe}), -1)
        if named:
            columns = [{"header": name} for name in ["Day", "Region", "Amount", "So far"]]
            columns[0]["total_string"], columns[2]["total_function"] = "Total", "sum"
            data.add_table("A3:D16", {"name": "Sales", "columns": columns, "total_row": True})
            data.write("C16", "=SUBTOTAL(109,Sales[Amount])", bold, -1)
        else:
            data.write("A16", "Total", bold)
            data.write("C16", "=SUM(C4:C15)", book.add_format({"bold": True, "top": 1, **money}), -1)
            data.autofilter("A3:D15")
        data.merge_range("A18:C18", "Source: the till", None)
        data.write_comment("A18", "Ask Finance")
        data.write_row("F4", ["Target", 5000])
        data.conditional_format("C4:C15", {"type": "data_bar", "data_bar_2010": True})
        red = book.add_format({"font_color": "red"})
        data.conditional_format("B4:B15", {"type": "formula", "criteria": "=$C4>AVERAGE($C$4:$C$15)", "format": red})
        data.data_validation("B4:B15", {"validate": "list", "source": ["North", "South", "East"]})
        chart = book.add_chart({"type": "column"})
        chart.add_series({"name": "=Data!$C$3", "categories": "=Data!$A$4:$A$15", "values": "=Data!$C$4:$C$15"})
        data.insert_chart("A20", chart)
        book.define_name("Amounts", "=Data!$C$4:$C$15")
        for row, formula in enumerate(formulas):
            summary.write_formula(row, 0, formula, None, -1)
        edit(book, data)
    return path


def parts(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name).decode(errors="surrogateescape") for name in archive.namelist()}


def save_parts(path, files):
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text.encode(errors="surrogateescape"))


def results(path):
    return [row[0] for row in openpyxl.load_workbook(path, data_only=True)["Summary"].values]


def add_pivot(path):
    """Amount by region, at Summary!D1. No library for Python makes one."""
    files = parts(path)

    def link(owner, kind, target):
        empty = '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships"></Relationships>'
        one = f'<Relationship Id="p1" Type="{LINKS}/{kind}" Target="/xl/{target}.xml"/>'
        files[owner] = files.get(owner, empty).replace("</Rel", f"{one}</Rel")
        media = f"application/vnd.openxmlformats-officedocument.spreadsheetml.{kind}+xml"
        override = f'<Override PartName="/xl/{target}.xml" ContentType="{media}"/></Types>'
        if override[:-8] not in files["[Content_Types].xml"]:
            files["[Content_Types].xml"] = files["[Content_Types].xml"].replace("</Types>", override)

    regions = '<sharedItems><s v="North"/><s v="South"/><s v="East"/></sharedItems>'
    files["xl/cache.xml"] = f"""<pivotCacheDefinition xmlns="{MAIN}"><cacheSource type="worksheet">
        <worksheetSource ref="B3:C15" sheet="Data"/></cacheSource><cacheFields count="2">
        <cacheField name="Region">{regions}</cacheField><cacheField name="Amount"><sharedItems/></cacheField>
        </cacheFields></pivotCacheDefinition>"""
    files["xl/pivot.xml"] = f"""<pivotTableDefinition xmlns="{MAIN}" name="P" cacheId="1" dataCaption="Values">
        <location ref="D1:E5" firstHeaderRow="1" firstDataRow="1" firstDataCol="1"/><pivotFields count="2">
        <pivotField axis="axisRow"><items><item x="0"/><item x="1"/><item x="2"/><item t="default"/></items>
        </pivotField><pivotField dataField="1"/></pivotFields><rowFields><field x="0"/></rowFields>
        <dataFields><dataField name="Sum" fld="1"/></dataFields></pivotTableDefinition>"""
    link("xl/_rels/workbook.xml.rels", "pivotCacheDefinition", "cache")
    link("xl/_rels/pivot.xml.rels", "pivotCacheDefinition", "cache")
    link("xl/worksheets/_rels/sheet2.xml.rels", "pivotTable", "pivot")
    caches = '<pivotCaches><pivotCache cacheId="1" r:id="p1"/></pivotCaches></workbook>'
    files["xl/workbook.xml"] = files["xl/workbook.xml"].replace("</workbook>", caches)
    old = '<row r="5"><c r="E5"><v>2466</v></c></row></sheetData>'
    files["xl/worksheets/sheet2.xml"] = re.sub("</sheetData>", old, files["xl/worksheets/sheet2.xml"])
    save_parts(path, files)
    return path


# Each with its result for sales(30).
FORMULAS = {
    "=SUM(Data!C4:C15)": 9435,
    "=Data!C16": 9435,
    "=A1/Data!G4": 1.887,
    "=SUM(Amounts)": 9435,
    "=MAX(Data!D:D)": 9435,
    '=SUMIFS(Data!C:C,Data!B:B,"north")': 3135,
    '=COUNTIF(Data!$B$4:$B$15,"<>East")': 20,
    '=VLOOKUP("East",Data!B4:C15,2,FALSE)': 302,
    "=INDEX(Amounts,ROWS(Amounts))": 329,
    "=SUM(OFFSET(Data!C4,0,0,2,1))": 601,
    '=TEXT(MAX(Data!A4:A15),"d mmmm yyyy")': "28 March 2026",
    "=IFERROR(SUMPRODUCT((MONTH(Data!A4:A15)=3)*Amounts),0)": 9435,
    '=SUMPRODUCT(--(UPPER(LEFT(Data!B4:B15,1))="N"),Amounts)': 3135,
    "=SUMPRODUCT(1/COUNTIF(Data!B4:B15,Data!B4:B15))": 3,
    '=SUM(SUMIF(Data!B4:B15,{"North","East"},Amounts))': 6290,
    '{=MAX(IF(Data!B4:B15="North",Data!C4:C15))}': 327,
    '="Data!C4:C15 "&(A1>0)*1': "Data!C4:C15 1",
}
