"""Where a batch's rows go: to the files as they come, and into memory without their bulky parts."""

from collections.abc import Iterable
from pathlib import Path

from wcspsolve.batch.exports import CsvFile
from wcspsolve.batch.results_file import ResultsFile
from wcspsolve.batch.row import Row, settings
from wcspsolve.batch.task import Task
from wcspsolve.errors import InputError


class Ledger:
    def __init__(self, output: Path | None) -> None:
        self.rows: dict[str, Row] = {}
        self._results = ResultsFile(output) if output else None
        self._csv: CsvFile | None = None

    def start_afresh(self) -> None:
        if self._results:
            self._results.clear()

    def resume(self, tasks: Iterable[Task]) -> None:
        """Take in the stored rows that have the name, content and options of one of these tasks."""
        assert self._results
        stored: dict[tuple[str, object], dict[str | None, Row]] = {}
        known: dict[object, object] = {}
        for row in self._results.resume():
            key = settings(row.options)
            stored.setdefault((row.file, known.setdefault(key, key)), {})[row.sha256] = _summary(row)
        for task in tasks:
            versions = stored.get((task.name, settings(task.recorded_options())), {})
            content = _fingerprint(task) if versions else None
            found = versions.get(content)
            # A row without a hash may stand for a file that cannot be read, but not for a lost worker.
            if found and (content is not None or found.status == "refused"):
                self.rows[task.name] = found

    def export_to(self, csv: Path) -> None:
        self._csv = CsvFile(csv, self.rows.values())

    def record(self, row: Row) -> None:
        if self._results:
            self._results.append(row)
        if self._csv:
            self._csv.append(row)
        self.rows[row.file] = _summary(row)

    def close(self) -> None:
        if self._results:
            self._results.close()


def _summary(row: Row) -> Row:
    row.options, row.values, row.history, row.warnings = {}, None, [], []
    return row


def _fingerprint(task: Task) -> str | None:
    try:
        return task.load().fingerprint()
    except InputError:
        return None
