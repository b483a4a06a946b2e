"""Per-cent and merged cells, stray quotes, and input that would exhaust the memory."""

import pyarrow as pa
import pyarrow.parquet
import pytest
import xlsxwriter
import xlwt

from config.errors import InputError
from data_contracts.readers.source import read_grids
from data_contracts.toml_file import read_toml
from tests.data_contracts.writers import save_workbook, save_xlsb

SHOWN = [("", "Crack", "6.5%"), ("", "Crack", "72%"), ("", "Crack", "23")]


def rows_of(path):
    grid = read_grids(str(path))[0]
    return grid.rows(range(1, grid.height))


def test_xlsx_cells_are_read_as_they_show(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "f.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.merge_range("B2:B4", "Crack")
        for row, (value, code) in enumerate([(0.065, "0.0%"), (0.72, 9), (23, '0"%"')], start=1):
            sheet.write(row, 2, value, book.add_format({"num_format": code}))
    assert rows_of(tmp_path / "f.xlsx") == SHOWN


def test_xls_cells_are_too(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("T")
    sheet.write_merge(1, 3, 1, 1, "Crack")
    for row, (value, code) in enumerate([(0.065, "0.0%"), (0.72, "0%"), (23, '0"%"')], start=1):
        sheet.write(row, 2, value, xlwt.easyxf(num_format_str=code))
    book.save(tmp_path / "f.xls")
    assert rows_of(tmp_path / "f.xls") == SHOWN


def test_xlsb_cells_are_too(tmp_path):
    rows = [[45292], ["", "Crack", 0.065], ["", "", 0.72], ["", "", 23]]
    formats = {(0, 0): "yyyy-mm-dd", (1, 2): "0.0%", (2, 2): 9, (3, 2): '0"%"'}
    save_xlsb(tmp_path / "f.xlsb", {"T": rows}, formats, [(1, 3, 1, 1)])
    assert rows_of(tmp_path / "f.xlsb") == SHOWN
    # calamine finds the date by the same records, which shows that they are written as Excel writes them.
    assert read_grids(str(tmp_path / "f.xlsb"))[0].rows(range(1))[0][0] == "2024-01-01"


def test_ods_cells_are_too(tmp_path):
    from odf.opendocument import OpenDocumentSpreadsheet
    from odf.table import CoveredTableCell, Table, TableCell, TableRow

    book, table = OpenDocumentSpreadsheet(), Table(name="T")
    crack = TableCell(valuetype="string", stringvalue="Crack", numberrowsspanned=3)
    values = [
        TableCell(valuetype=kind, value=v) for kind, v in (("percentage", 0.065), ("percentage", 0.72), ("float", 23))
    ]
    for cells in ([], *zip([crack, CoveredTableCell(), CoveredTableCell()], values, strict=True)):
        table.addElement(row := TableRow())
        for cell in (TableCell(), *cells):
            row.addElement(cell)
    book.spreadsheet.addElement(table)
    book.save(str(tmp_path / "f.ods"))
    assert rows_of(tmp_path / "f.ods") == SHOWN


@pytest.mark.parametrize("first", range(4))
@pytest.mark.parametrize("second", [None, *range(8)])
def test_stray_quotes_never_swallow_a_row(tmp_path, first, second):
    cells = ["2", "Corrosion", "20", "x", "3", "Corrosion", "78", "y"]
    for place in {first, second} - {None}:
        cells[place] = '"'
    (tmp_path / "f.csv").write_text(f"a,b,c,d\n{','.join(cells[:4])}\n{','.join(cells[4:])}\n4,Dent,5,z\n")
    try:
        grid = read_grids(str(tmp_path / "f.csv"))[0]
    except InputError as refusal:
        assert "quote" in str(refusal)
    else:
        assert grid.misshapen(range(1), grid.filled_rows(1)).any()


def test_a_comment_of_several_lines_is_one_cell(tmp_path):
    (tmp_path / "f.csv").write_text('a,b,c,d\n1,2,3,"near the road,\nsee sketch"\n')
    assert rows_of(tmp_path / "f.csv") == [("1", "2", "3", "near the road,\nsee sketch")]


def test_a_long_text_on_many_rows_is_refused(tmp_path):
    text = "x" * 32_000
    save_workbook(tmp_path / "f.xlsx", {"T": [[text]] * 10_000})
    coded = pa.DictionaryArray.from_arrays([0] * 10_000, [text])
    pyarrow.parquet.write_table(pa.table({"a": coded}), tmp_path / "f.parquet", store_schema=False)
    for name in ("f.xlsx", "f.parquet"):
        with pytest.raises(InputError, match="bytes of text"):
            read_grids(str(tmp_path / name))


def test_a_far_cell_is_refused_in_a_format_that_cannot_be_scanned(tmp_path):
    path = save_workbook(tmp_path / "f.xlsb", {"T": [["a"], *[[""]] * 999_998, [""] * 89 + ["x"]]})
    with pytest.raises(InputError, match="stray cells"):
        read_grids(str(path))


@pytest.mark.parametrize(
    "text",
    ["a = " + "[" * 5000 + "]" * 5000, "a." * 20_000 + "a = 1", "a = " + "{b = " * 40 + "1" + "}" * 40],
    ids=["brackets", "dots", "tables"],
)
def test_deep_nesting_is_refused(tmp_path, text):
    (tmp_path / "f.toml").write_text(text)
    with pytest.raises(InputError, match="over 32 deep"):
        read_toml(str(tmp_path / "f.toml"))
