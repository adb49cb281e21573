"""What a reader finds in a downloaded file."""

import io

import openpyxl


def text_in(content, file_format):
    """A workbook's cells, or any other file's text."""
    if file_format != "xlsx":
        return content.decode("utf-8-sig")
    book = openpyxl.load_workbook(io.BytesIO(content))
    return "\n".join(str(cell) for sheet in book for row in sheet.values for cell in row if cell)
