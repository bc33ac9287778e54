import warnings

import pytest

from library import read_table


class Read:
    """A table, and what was said while it was read."""

    def __init__(self, path, **options):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            self.table = read_table(str(path), **options)
        self.said = "\n".join(str(each.message) for each in caught)
        self.cells = self.table.astype(object).where(self.table.notna(), None).to_dict("list")

    def tells(self, *words):
        return all(word in self.said for word in words)


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, name="t.csv", **options):
        path = tmp_path / name
        if hasattr(content, "save"):
            content.save(path)
        elif content is not None:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return Read(path, **options)

    return write_and_read
