"""The binary formats that can be read. Whatever is none of them is read as delimited text."""

from dataclasses import dataclass


@dataclass(frozen=True)
class FileFormat:
    """A binary file format.

    Attributes
    ----------
    name
        The value of `Layout.format`, which also names the format in messages.
    signature
        A regular expression for the first bytes of such a file.
    parser
        The module in `parsers/` that reads it.
    suffixes
        The endings by which such a file is found inside a .zip archive.
    known_as
        What users call the format, where that is not its name.
    """

    name: str
    signature: bytes
    parser: str
    suffixes: tuple[str, ...]
    known_as: str = ""


# The signature is that of .xls. The other two are .zip archives, which `archives` recognises.
SPREADSHEET = FileFormat(
    "spreadsheet", rb"\xd0\xcf\x11\xe0", "spreadsheet", (".xlsx", ".xls", ".ods"), "Excel"
)
R_DATA = FileFormat(
    "R",
    rb"RD[XAB][23]\r?\n|[XB]\n[\x00-\x03]\x00|A\r?\n[23]\r?\n\d{6}\r?\n",
    "r_data",
    (".rds", ".rda", ".rdata"),
)
FORMATS = (
    SPREADSHEET,
    FileFormat("SPSS", rb"\$FL[23]", "readstat", (".sav", ".zsav")),
    # Before version 13, Stata files start with a version, a byte order and the number 1.
    FileFormat("Stata", rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01", "readstat", (".dta",)),
    FileFormat(
        "SAS", rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*", "readstat", (".sas7bdat", ".xpt")
    ),
    R_DATA,
    FileFormat("Parquet", rb"PAR1[\x00-\x1f]", "parquet", (".parquet",)),
)
TABLE_SUFFIXES = {".csv", ".tsv", ".txt", ".dat"}.union(*(known.suffixes for known in FORMATS))


def readable_formats() -> str:
    """The formats as a message lists them: "CSV, Excel or SPSS"."""
    *others, last = ["CSV", *(known.known_as or known.name for known in FORMATS)]
    return f"{', '.join(others)} or {last}"
