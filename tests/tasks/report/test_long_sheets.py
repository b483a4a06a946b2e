import datetime
import io

import openpyxl
from hypothesis import example, given
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from tasks.report import long_sheets
from tasks.report.long_sheets import SheetColumn, long_workbook


@given(st.lists(st.text(min_size=1), min_size=1, max_size=5))
@example(["=1+1", " <b>&amp; ", "a\x00\x1f\r\nb", "_x0041_", "]]></t></is></c>", "\uffff"])
def test_any_text_comes_back_as_it_was(texts):
    book = long_workbook({"Plan": [SheetColumn("Why", 20, "@", texts)]})
    rows = CalamineWorkbook.from_filelike(io.BytesIO(book)).get_sheet_by_name("Plan").to_python()
    assert [cell.replace("_xFFFF_", "\uffff").replace("_xFFFE_", "\ufffe") for (cell,) in rows] == ["Why", *texts]


def test_cells_keep_their_types_and_formats_across_sheets(monkeypatch):
    monkeypatch.setattr(long_sheets, "_ROWS_IN_A_SHEET", 3)
    monkeypatch.setattr(long_sheets, "_ROWS_AT_ONCE", 2)
    columns = [
        SheetColumn("Due", 13, "yyyy-mm-dd", [45536, None, 45537, 45538]),
        SheetColumn("Provisional", 13, "General", [True, False, None, True]),
        SheetColumn("Cost", 13, "#,##0.00", [1e-7, -2.5, 12345678.25, None]),
        SheetColumn("Line", 22, "@", ["=A1", "007", None, "L"]),
    ]
    empty = [column._replace(cells=[]) for column in columns]
    book = openpyxl.load_workbook(io.BytesIO(long_workbook({"Plan": columns, "Budget": empty})))
    headings, day = ("Due", "Provisional", "Cost", "Line"), lambda number: datetime.datetime(2024, 9, number)
    assert {sheet.title: list(sheet.values) for sheet in book} == {
        "Plan": [headings, (day(1), True, 1e-7, "=A1"), (None, False, -2.5, "007"), (day(2), None, 12345678.25, None)],
        "Plan 2": [headings, (day(3), True, None, "L")],
        "Budget": [headings],
    }
    assert [cell.number_format for cell in book["Plan"][2]] == [column.number_format for column in columns]
    assert book["Plan"]["D2"].data_type == "s"
    assert book["Plan"].auto_filter.ref == "A1:D4"
