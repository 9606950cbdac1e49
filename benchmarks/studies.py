"""Run studies in full and put their tables and plots into docs/studies.md.

    python -m benchmarks.studies hossain pasha compare

A table is published where the page has the markers `<!-- STUDY-TABLE -->`, and a plot where the page links
`studies/STUDY-PLOT.png`. `<!-- STUDY-run -->` gets the data, the seed and the CPU time.
"""

import argparse

from cellproj.cli.output import progress_bars
from cellproj.studies import STUDIES, Report, Setting, reproduce, timed
from cellproj.studies.compare import compare
from cellproj.studies.plots import draw

from .public_data import DATA
from .tables import DOCS, machine, publish

PAGE = "studies.md"
COMPARED = "cmaterdb-devanagari"


def measure(name: str) -> Report:
    with progress_bars() as progress:
        if name == "compare":
            setting = Setting(data=DATA / COMPARED, progress=progress)
            return timed(name, setting, lambda: compare(setting))
        return reproduce(name, Setting(data=None if name == "dhanya" else DATA, progress=progress))


def publish_report(name: str, report: Report) -> None:
    page = (DOCS / PAGE).read_text(encoding="utf-8")
    run = f"Seed {report.run['seed']}; {report.run['cpu_seconds']:.0f} s of CPU time on {machine()}."
    texts = {"run": f"{report.data} {run}", **{table.name: table.markdown() for table in report.tables}}
    for key, text in texts.items():
        if f"<!-- {name}-{key} -->" in page:
            publish(PAGE, f"{name}-{key}", text)
    for plot in report.plots:
        if (link := f"studies/{name}-{plot.name}.png") in page:
            (DOCS / link).parent.mkdir(exist_ok=True)
            (DOCS / link).write_bytes(draw(plot))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", nargs="+", choices=[*STUDIES, "compare"])
    for name in parser.parse_args().names:
        report = measure(name)
        print(report.markdown())
        publish_report(name, report)


if __name__ == "__main__":
    main()
