"""A batch from start to end: what has to run, and what became of each job."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import closing
from importlib.metadata import version

from convert.answers.mapfile import map_beside
from convert.batch.cluster import run_on_cluster
from convert.batch.display import progress
from convert.batch.job import CONVERTED, FAILED, UP_TO_DATE, Job, Outcome, Recipe, size_of
from convert.batch.ledger import Ledger, ingredients_of
from convert.batch.local import run_here
from convert.batch.plan import jobs_for
from convert.batch.report import report_format, write_report
from convert.compiling.overwriting import refuse_overwriting
from convert.sources import data_files
from convert.terminal.failures import INTERRUPTED
from formats.io.cores import usable_cores
from stages.ir.errors import BadInput

_NOT_RUN = Outcome("not run", INTERRUPTED)


class Batch:
    def __init__(
        self,
        inputs: Sequence[str],
        formats: Sequence[str],
        folder: str,
        recipe: Recipe,
        report: str,
        each: Sequence[str] = (),
    ) -> None:
        self._ledger = Ledger(folder)
        self._report, self._recipe = report, recipe
        report_format(report)
        jobs = jobs_for(inputs, formats, folder, self._ledger.files(), each)
        data = data_files([item for job in jobs for item in job.flags_in(recipe).get("data") or ()])
        self._inputs = set(map(os.path.realpath, {*data, *[job.model for job in jobs]}))
        refuse_overwriting(self._inputs, [report])
        if os.path.realpath(report) in {os.path.realpath(job.output) for job in jobs}:
            raise BadInput("the report would overwrite an output", "give it another name", place="--report")
        for parent in sorted({os.path.dirname(report), *(os.path.dirname(job.output) for job in jobs)}):
            _make_folder(parent or os.curdir)
        release = version("cp-convert")
        self._ingredients = {job: ingredients_of(job, recipe, release) for job in jobs}
        self.outcomes = dict.fromkeys(jobs, _NOT_RUN)

    def run(self, scheduler: str | None, processes: int | None, force: bool) -> None:
        """An interrupted batch leaves a report too."""
        jobs = self._to_run(force)
        if scheduler and jobs:
            ended = run_on_cluster(jobs, self._recipe, scheduler)
        else:
            ended = run_here(jobs, self._recipe, processes or usable_cores())
        try:
            with closing(ended), progress(len(jobs)) as advance:
                for job, outcome in ended:
                    self._record(job, outcome)
                    advance(outcome)
        finally:
            write_report(self.outcomes, self._report)
            self._ledger.record_report(self._report)

    def _to_run(self, force: bool) -> list[Job]:
        """Settle the jobs that need no work. The largest of the rest come first, so that none starts last."""
        for job, ingredients in self._ingredients.items():
            if not self._inputs.isdisjoint(map(os.path.realpath, (job.output, map_beside(job.output)))):
                error = BadInput(
                    "writing it would overwrite an input", "name another folder with -o", file=job.output
                )
                self.outcomes[job] = Outcome(FAILED, error.exit_code, str(error))
            elif not force and (warnings := self._ledger.warnings_if_current(job, ingredients)) is not None:
                self.outcomes[job] = Outcome(UP_TO_DATE, 0, warnings)
        jobs = [job for job, outcome in self.outcomes.items() if outcome is _NOT_RUN]
        return sorted(jobs, key=lambda job: -(size_of(data_files([job.instance])[0] or job.model) or 0))

    def _record(self, job: Job, outcome: Outcome) -> None:
        self.outcomes[job] = outcome
        if outcome.status == CONVERTED:
            self._ledger.record(job, self._ingredients[job], outcome)


def _make_folder(path: str) -> None:
    try:
        os.makedirs(path, exist_ok=True)
    except OSError as error:
        raise BadInput(f"cannot make this folder: {error.strerror}", file=path) from error
