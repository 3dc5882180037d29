"""What is written: tables, reports, the workbook and the script that repeats a run."""
