"""Tables as people save them: CSV, workbooks, records and DataFrames."""
