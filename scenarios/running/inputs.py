"""A run never writes over a file that it read."""

from pathlib import Path

from esg.errors import InputError
from scenarios.store.folder import PAGE, RESULTS, SUMMARY, WORKBOOK
from scenarios.study.loading import Study

WRITTEN = (RESULTS, SUMMARY, PAGE, WORKBOOK)


def spare_inputs(study: Study, out: Path) -> None:
    """Inputs under other names come to no harm, so the study's own folder may take the results."""
    targets = [out / name for name in WRITTEN if (out / name).is_file()]
    for table, reading in study.readings.items():
        for target in targets:
            if reading.path.is_file() and target.samefile(reading.path):
                raise InputError(
                    f"{target} is an input of this study, named by {table}, and would be lost. "
                    "Write the results in another folder, with --out."
                )
