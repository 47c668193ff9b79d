import errno
import io

import pytest

from stempeak.core.support.errors import InputError
from stempeak.core.text.source import open_source


@pytest.mark.parametrize("error", [OSError(errno.EDQUOT, "Disk quota exceeded"), EOFError()])
def test_a_fault_elsewhere_is_not_charged_to_the_file_that_is_open(tmp_path, error):
    (tmp_path / "ip.bed").write_text("chr1\t1\t36\n")
    with pytest.raises(type(error)) as raised, open_source(tmp_path / "ip.bed"):
        raise error
    assert raised.value is error


def test_a_fault_late_in_the_file_itself_names_it(tmp_path):
    class Failing(io.RawIOBase):
        def read(self, size):
            raise OSError(errno.EIO, "Input/output error")

    (tmp_path / "ip.bed").write_text("chr1\t1\t36\n")
    with open_source(tmp_path / "ip.bed") as source:
        source.stored._file = Failing()
        with pytest.raises(InputError, match=r"ip\.bed cannot be read: Input/output error"):
            source.read(100)
