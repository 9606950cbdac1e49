"""Run `cellproj reproduce dhanya` in full, and put its tables into docs/tamil.md.

python -m benchmarks.tamil_study
"""

from cellproj.cli.output import progress_bars
from cellproj.studies import Setting, reproduce
from cellproj.training.fonts.families import missing_packages

from .tables import machine, publish


def main() -> None:
    if missing := missing_packages("train", "validation", "test"):
        raise SystemExit(f"fonts are missing: apt-get install {' '.join(missing)}")
    with progress_bars() as progress:
        report = reproduce("dhanya", Setting(progress=progress))
    print(report.markdown())
    run = f"{report.data} It took {report.run['cpu_seconds']:.0f} s of CPU time on {machine()}."
    tables = [f"**{table.title}**\n\n{table.markdown()}" for table in report.tables[1:]]
    publish(
        "tamil.md", "dhanya", "\n\n".join([run, *tables, "\n".join(f"- {note}" for note in report.notes)])
    )


if __name__ == "__main__":
    main()
