"""Formats that can be told from their first bytes, and how to make each one readable."""

import re
from pathlib import Path

_REPLAYED = "It goes to 'bristle replay'"
_AS_CSV = "Save the sheet as CSV."
_FORMATS = (  # the start of a file, or else the end of its name; what it is; the mend
    (rb"\x89MCAP", "", "an MCAP bag", f"{_REPLAYED}."),
    (rb"#ROSBAG", "", "a ROS 1 bag", f"{_REPLAYED}."),
    (rb"SQLite", "", "a database", "A bag goes to 'bristle replay'."),
    (rb"MDF     |UnFinMF", "", "an MDF file", f"{_REPLAYED}."),
    (rb"LOGG.\0\0\0", "", "a Vector .blf log", f"{_REPLAYED}, with a map that names its DBC file."),
    (rb"MATLAB 7\.3", "", "a MATLAB 7.3 file", "Save it again in MATLAB with save(NAME, '-v7')."),
    (rb"MATLAB 5", "", "a MATLAB file", "It is read wherever a table is."),
    (rb"\x89HDF", "", "an HDF5 file", "Write its channels to CSV, as with h5py or pandas."),
    (rb"ULog\x01", ".ulg", "a PX4 log", "Convert it with ulog2csv, of the package pyulog."),
    (rb"\xa3\x95\x80", "", "an ArduPilot log", "Convert it with 'mavlogdump.py --format csv'."),
    (rb"@\0{7}", ".ld", "a MoTeC log", "In i2, choose File, Export Data, and CSV or MATLAB."),
    (rb"<hCNF", ".xrk .xrz .drk", "an AiM log", "Export it as CSV from Race Studio."),
    (rb"CM-ERG", ".erg", "a CarMaker result", "Export it as CSV from IPGControl, or as MDF."),
    (rb"TDSm", ".tdms", "a LabVIEW TDMS file", "Write its channels to CSV, as with npTDMS."),
    (rb"PAR1", ".parquet", "a Parquet file", "Convert it: pandas.read_parquet(NAME).to_csv(NEW)."),
    (rb"ARROW1", ".feather", "an Arrow file", "Convert it: pandas.read_feather(NAME).to_csv(NEW)."),
    (rb"\x93NUMPY", ".npz", "a NumPy file", "Write it with numpy.savetxt, with a header of names."),
    (rb"\x80[\x02-\x05]", ".pkl", "a Python pickle", "Load it in Python, and write it as CSV."),
    (b"", ".rcz", "a RaceChrono session", "Export it from the app as CSV or VBO."),
    (b"", ".vbb", "a binary VBOX log", "Export it as .vbo from VBOX Test Suite."),
    (b"", ".dxd .d7d .dmd", "a DEWESoft or Dewetron log", "Export it as MDF, MATLAB or CSV."),
    (b"", ".ibt", "an iRacing log", "Export it as CSV, as with Mu."),
    (b"", ".xlsx .xlsm .ods", "a workbook", _AS_CSV),
    (rb"PK\x03\x04", "", "a workbook or a zip archive", "Save the sheet as CSV, or unpack it."),
    (rb"\xd0\xcf", "", "a workbook", _AS_CSV),
    (rb"\x1f\x8b", "", "a gzip file", "Unpack it."),
    (rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd|Rar!\x1a", "", "packed", "Unpack it."),
)


def first_bytes(path: Path, count: int = 128) -> bytes:
    """The start of a file; nothing of a folder, of a pipe or of what cannot be opened."""
    try:
        if not path.is_file():  # a look into a pipe would use it up
            return b""
        with path.open("rb") as stream:
            return stream.read(count)
    except OSError:
        return b""


def is_mdf(path: Path) -> bool:
    """Whether a file is an ASAM MDF measurement, finished or not."""
    return first_bytes(path, 8) in (b"MDF     ", b"UnFinMF ")


def name_binary(path: Path, head: bytes) -> tuple[str, str] | None:
    """What a file is and what to do with it, if its first bytes show that it holds no text."""
    binary = b"\0" in head
    for start, endings, kind, mend in _FORMATS:
        shown = start and re.match(start, head, re.DOTALL) and (binary or not start[:4].isalnum())
        if shown or (binary and path.suffix.lower() in endings.split()):
            return kind, mend
    return None
