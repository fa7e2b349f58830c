"""From the rows of a text file or a workbook to the tables that stand in them."""
