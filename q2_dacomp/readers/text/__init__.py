"""From the bytes of a text file or workbook to its cells, and what lies where among them."""
