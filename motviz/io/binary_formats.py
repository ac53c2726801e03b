"""The names of binary formats that no reader takes."""

import re

_SIGNS = {
    "a PDF document": rb"%PDF-\d",
    "an RTF document": rb"\{\\rtf",
    "an image": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*|RIFF....WEBP",
    "a Parquet table": rb"PAR1[\x00-\x1f]",
    "an Arrow or Feather table": rb"ARROW1\x00|FEA1\x00",
    "a Python pickle": rb"\x80[\x02-\x05]|c(networkx|copy_reg)[\w.]*\n",
    "a MATLAB .mat file": rb"MATLAB \d\.\d MAT-file",
    "HDF5 or NetCDF": rb"\x89HDF|CDF[\x01\x02\x05]",
    "a NumPy .npy array": rb"\x93NUMPY",
    "R data": rb"RD[XA][23]\n|X\n\x00\x00\x00",
    "a Stata or SPSS table": rb"<stata_dta>|\$FL[23]@",
    "an SQLite database or a GeoPackage": rb"SQLite format 3",
    "an Access database": rb"....Standard (Jet|ACE) DB",
    "a shapefile": rb"\x00\x00\x27\x0a",
    "a dBase table, as beside a shapefile": rb"\x03.[\x01-\x0c][\x01-\x1f].{8}\x00\x00",
    "OpenStreetMap PBF": rb".{6}OSMHeader",
    "an AutoCAD drawing": rb"AC10\d\d\x00",
    "graph-tool's binary format": rb"\xe2\x9b\xbe gt",
    "a tar archive": rb".{257}ustar[\x00 ]",
    "a bzip2, xz, Zstandard, 7z or RAR archive": (
        rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a"
    ),
}


def binary_format(content: bytes) -> str | None:
    """The format that the first bytes announce, if it is a known one."""
    return next((name for name, sign in _SIGNS.items() if re.match(sign, content, re.DOTALL)), None)
