"""A table of cells saved in each format that is read."""

import csv
import datetime
import io
import struct
import zipfile

import pyarrow as pa
import pyarrow.parquet


def as_text(rows, separator=",", line_end="\n", quoting=csv.QUOTE_MINIMAL):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=line_end, quoting=quoting).writerows(rows)
    return text.getvalue()


def as_aligned_text(rows):
    widths = [max(len(row[place]) for row in rows) for place in range(len(rows[0]))]
    return "".join("  ".join(map(str.ljust, row, widths)).rstrip() + "\n" for row in rows)


def save_workbook(path, sheets):
    {".xlsx": _xlsx, ".xlsm": _xlsx, ".xls": _xls, ".xlsb": save_xlsb, ".ods": _ods}[path.suffix](path, sheets)
    return path


def save_parquet(path, rows):
    header, *body = rows
    columns = [[row[place] for row in body] for place in range(len(header))]
    pyarrow.parquet.write_table(pa.table([_typed(column) for column in columns], names=header), path)
    return path


def _typed(column):
    cells = [None if cell == "" else cell for cell in column]
    is_mixed = len({isinstance(cell, str) for cell in cells if cell is not None}) > 1
    return pa.array([None if cell is None else str(cell) for cell in cells] if is_mixed else cells)


def _cells(rows):
    return ((down, across, cell) for down, row in enumerate(rows) for across, cell in enumerate(row) if cell != "")


def _xlsx(path, sheets):
    import xlsxwriter

    with xlsxwriter.Workbook(path, {"in_memory": True, "strings_to_formulas": False}) as book:
        time = book.add_format({"num_format": "hh:mm"})
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for down, across, cell in _cells(rows):
                sheet.write(down, across, cell, time if isinstance(cell, datetime.time) else None)


def _xls(path, sheets):
    import xlwt

    book, time = xlwt.Workbook(), xlwt.easyxf(num_format_str="hh:mm")
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        for down, across, cell in _cells(rows):
            sheet.write(down, across, cell, *([time] if isinstance(cell, datetime.time) else []))
    book.save(path)


def _ods(path, sheets):
    import pandas as pd

    with pd.ExcelWriter(path, engine="odf") as book:
        for title, rows in sheets.items():
            cells = [[f"{cell:%H:%M}" if isinstance(cell, datetime.time) else cell for cell in row] for row in rows]
            cells = [row + [""] * (max(map(len, rows)) - len(row)) for row in cells]
            pd.DataFrame(cells, dtype=object).to_excel(book, sheet_name=title, header=False, index=False)


def _record(kind, body=b""):
    def varint(number):
        return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)

    return varint(kind) + varint(len(body)) + body


def _wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def save_xlsb(path, sheets, formats=None, merged=()):
    """The few records of [MS-XLSB] that hold values: no library writes this format.

    ``formats`` has a built-in number or a code by (row, column), and ``merged`` has (top, bottom, left, right).
    """
    styles = {place: style for style, place in enumerate(formats or {}, start=1)}
    bundles, links = b"", ""
    with zipfile.ZipFile(path, "w") as archive:
        for number, (title, rows) in enumerate(sheets.items(), start=1):
            bundles += _record(156, struct.pack("<II", 0, number) + _wide(f"rId{number}") + _wide(title))
            kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet"
            links += f'<Relationship Id="rId{number}" Type="{kind}" Target="worksheets/sheet{number}.bin"/>'
            extent = struct.pack("<4I", 0, len(rows) - 1, 0, max(map(len, rows)) - 1)
            records = [_record(129), _record(148, extent), _record(145)]
            for down, across, cell in _cells(rows):
                value = (cell.hour * 60 + cell.minute) / 1440 if isinstance(cell, datetime.time) else cell
                place = struct.pack("<II", across, styles.get((down, across), 0))
                records.append(_record(0, struct.pack("<I", down) + bytes(13)))
                is_text = isinstance(value, str)
                records.append(
                    _record(6, place + _wide(value)) if is_text else _record(5, place + struct.pack("<d", value))
                )
            ranges = [_record(176, struct.pack("<4I", *each)) for each in merged]
            ranges = [_record(177, struct.pack("<I", len(merged))), *ranges, _record(178)] if merged else []
            records += [_record(146), *ranges, _record(130)]
            archive.writestr(f"xl/worksheets/sheet{number}.bin", b"".join(records))
        if formats:
            archive.writestr("xl/styles.bin", _xlsb_styles(list(formats.values())))
        book = _record(131) + _record(143) + bundles + _record(144) + _record(157, bytes(26)) + _record(132)
        archive.writestr("xl/workbook.bin", book)
        archive.writestr("xl/_rels/workbook.bin.rels", f"<Relationships>{links}</Relationships>")
        main = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"
        root = f'<Relationships><Relationship Id="rId1" Type="{main}" Target="xl/workbook.bin"/></Relationships>'
        archive.writestr("_rels/.rels", root)


def _xlsb_styles(formats):
    own = {code: 164 + at for at, code in enumerate(formats) if isinstance(code, str)}
    codes = [_record(44, struct.pack("<H", number) + _wide(code)) for code, number in own.items()]
    styles = [_record(47, struct.pack("<HH", 0, own.get(each, each)) + bytes(12)) for each in (0, *formats)]
    lists = {615: codes, 626: styles[:1], 617: styles}  # formats, named styles, and styles of cells
    return b"".join(
        _record(kind, struct.pack("<I", len(records))) + b"".join(records) + _record(kind + 1)
        for kind, records in lists.items()
    )
