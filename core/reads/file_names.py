"""The form that a sample's name takes in the name of a file."""

import re
import zlib

WORD_NAME = re.compile(r"\w[\w .+-]{0,99}")
"""The only names that earlier releases took. They go into file names as they are."""
_SAFE_NAME = re.compile(r"[\w .+()-]*[\w+()-]")
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\w|lpt\w) *(\.|$)", re.IGNORECASE)
_MAX_BYTES = 80


def file_stem(name: str) -> str:
    """Return a name that is safe in a file's on any system, such as `p53-_-_7d70` for `p53-/-`.

    A name that has to change gets a checksum. So two names stay distinct, and a sample's files do
    not depend on the other samples.
    """
    encoded = name.encode(errors="replace")
    is_safe = _SAFE_NAME.fullmatch(name) and name[0] not in ". " and len(encoded) <= _MAX_BYTES
    if WORD_NAME.fullmatch(name) or (is_safe and not _WINDOWS_DEVICE.match(name)):
        return name
    stem = re.sub(r"[^\w+-]+", "_", encoded[:_MAX_BYTES].decode(errors="ignore")).strip("_")
    return f"{stem or 'sample'}_{zlib.crc32(encoded) & 0xFFFF:04x}"
