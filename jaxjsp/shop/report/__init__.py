"""What a schedule means to a planner. The workbook, the page and the command's summary all draw on it."""
