"""Valid files, damaged or saved in other ways."""

import gzip

import numpy as np


def damaged_copies(content, count=60):
    """Cut short, with bytes changed, or with two columns of one line swapped."""
    rng = np.random.default_rng(0)
    for _ in range(count):
        yield content[: rng.integers(len(content))]
        flipped = bytearray(content)
        for at in rng.integers(len(content), size=2):
            flipped[at] = rng.choice([*b'\t\n -.,;"9e=\0\xff'])
        yield bytes(flipped)
        lines = [line.split(b"\t") for line in content.splitlines()]
        fields = lines[rng.integers(len(lines))]
        left, right = rng.integers(len(fields), size=2)
        fields[left], fields[right] = fields[right], fields[left]
        yield b"\n".join(b"\t".join(fields) for fields in lines)


def damaged_binary_copies(content, count=100):
    """Cut short, with a byte changed, or with four bytes made a huge number or zero."""
    rng = np.random.default_rng(0)
    for at in rng.integers(len(content), size=count).tolist():
        yield content[:at]
        for new in (rng.bytes(1), b"\xff\xff\xff\x7f", bytes(4)):
            yield content[:at] + new + content[at + len(new) :]


SAVED_AS = {
    "gzip": lambda text: gzip.compress(text.encode()),
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "spaces": lambda text: text.replace("\t", "  ").encode(),
    "track line": lambda text: f"track name=mine\n\n{text}".encode(),
}
