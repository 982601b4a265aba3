import csv
import io
from dataclasses import dataclass

import pytest

from ratlookup._cli import main


@dataclass(frozen=True)
class Outcome:
    status: int
    out: str
    err: str

    @property
    def rows(self):
        assert self.status == 0, self.err
        return list(csv.DictReader(io.StringIO(self.out)))

    def column(self, name, convert=str):
        return [convert(row[name]) for row in self.rows]

    @property
    def message(self):
        """The one line that a mistake earns."""
        assert self.status != 0
        assert self.out == ""
        (line,) = self.err.splitlines()
        return line


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Run a command line in an empty folder, where `chain` is saved as chain.csv."""
    monkeypatch.chdir(tmp_path)

    def run(line, chain=None):
        if chain is not None:
            (tmp_path / "chain.csv").write_text(chain, encoding="utf-8")
        status = main(line.split() if isinstance(line, str) else line)
        return Outcome(status, *capsys.readouterr())

    return run
