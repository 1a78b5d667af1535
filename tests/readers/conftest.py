import gzip
import io
import struct
import zipfile

import openpyxl
import pytest


@pytest.fixture
def save(tmp_path):
    """Write text, with | for a tab unless `tabs` is off, or bytes."""

    def write(content, name="file.txt", encoding="utf-8", tabs=True):
        if isinstance(content, str):
            content = (content.replace("|", "\t") if tabs else content).encode(encoding)
        (tmp_path / name).write_bytes(gzip.compress(content) if name.endswith(".gz") else content)
        return tmp_path / name

    return write


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def old_workbook(**sheets):
    """An Excel 97 file: BIFF8 records, as the one stream of a compound document."""

    def record(code, body=b""):
        return struct.pack("<HH", code, len(body)) + body

    def start(kind):
        return record(0x809, struct.pack("<HHHHII", 0x600, kind, 0, 1997, 0, 0))

    def cell(i, j, value):
        if isinstance(value, str):
            text = value.encode("utf-16-le")
            return record(0x204, struct.pack("<HHHHB", i, j, 0, len(value), 1) + text)
        return record(0x203, struct.pack("<HHHd", i, j, 0, value))

    bodies = [
        start(0x10)
        + b"".join(cell(i, j, v) for i, row in enumerate(rows) for j, v in enumerate(row))
        + record(0xA)
        for rows in sheets.values()
    ]
    stream = start(5) + record(0xE0, struct.pack("<HHH", 0, 0, 0xFFF5) + bytes(14))
    at = len(stream) + sum(12 + len(name) for name in sheets) + 4
    for name, body in zip(sheets, bodies):
        stream += record(0x85, struct.pack("<IHBB", at, 0, len(name), 0) + name.encode())
        at += len(body)
    stream = (stream + record(0xA) + b"".join(bodies)).ljust(4096, b"\0")

    def entry(name, kind, child, first, size):
        label = name.encode("utf-16-le").ljust(64, b"\0")
        links = struct.pack("<HBBiii", 2 * len(name) + 2, kind, 1, -1, -1, child)
        return label + links + bytes(36) + struct.pack("<iq", first, size)

    def sector(*numbers):
        return struct.pack(f"<{len(numbers)}i", *numbers)

    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(16)
    header += struct.pack("<5H", 0x3E, 3, 0xFFFE, 9, 6) + bytes(10)
    header += sector(1, 1, 0, 4096, -2, 0, -2, 0, 0)
    chains = sector(-3, -2, *range(3, 10), -2)
    folder = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, 4096)
    return header.ljust(512, b"\xff") + chains.ljust(512, b"\xff") + folder + bytes(256) + stream


def artifact(semantic_type, name, content):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("uuid/provenance/metadata.yaml", "type: Other\n")
        archive.writestr("uuid/metadata.yaml", f"uuid: uuid\ntype: {semantic_type}\n")
        archive.writestr(f"uuid/data/{name}", content)
    return packed.getvalue()


def by_feature(table):
    return {feature: column.to_dict() for feature, column in table.items()}
