import pytest

from pybinid.logs import read_log


@pytest.fixture
def read(tmp_path):
    """Read a log with this content."""

    def read(content, **options):
        path = tmp_path / "log"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_log(path, **options)

    return read
