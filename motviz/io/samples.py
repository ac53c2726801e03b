"""The small sample file of each kind. Their numbers are made up."""

from pathlib import Path

from motviz.core.errors import InputError

_PACKAGE = Path(__file__).resolve().parents[1]
_FOLDERS = (_PACKAGE / "data" / "samples", _PACKAGE.parent / "assets" / "samples")


def sample_path(file_name: str) -> Path:
    """The path of a sample file that comes with motviz.

    Args:
        file_name: A name such as "cost.csv" or "prices.csv". The error for an unknown name lists
            them all.

    Returns:
        Where the file is, in an installed package or in a checkout.

    Example:
        >>> import motviz as mv
        >>> mv.sample_path("prices.csv").is_file()
        True
    """
    files = (path for folder in _FOLDERS for path in sorted(folder.glob("*")))
    known = {path.name: path for path in files if path.suffix in (".csv", ".toml")}
    if file_name not in known:
        raise InputError(f"There is no sample {file_name!r}. There are {', '.join(known)}.")
    return known[file_name]
