import gzip
import io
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


def artifact(semantic_type, name, content):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("uuid/provenance/metadata.yaml", "type: Other\n")
        archive.writestr("uuid/metadata.yaml", f"uuid: uuid\ntype: {semantic_type}\n")
        archive.writestr(f"uuid/data/{name}", content)
    return packed.getvalue()


def by_feature(table):
    return {feature: column.to_dict() for feature, column in table.items()}
