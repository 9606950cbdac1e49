"""Measure everything, and rewrite the tables and the plot of docs/speed.md."""

import argparse
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from importlib.metadata import version
from typing import NamedTuple

import faiss
import numpy as np
from matplotlib.figure import Figure

import cellproj
from benchmarks.tables import DOCS, machine, publish, table
from cellproj.runtime.patience import patience

from . import data, held
from .bounds import bare_loop, plain_reads
from .commands import first_answers, many_files
from .costs import growth
from .labels import MODELS, beside_lenet, by_input
from .peers import PEERS
from .searches import Case, race
from .timing import Stopwatch

LARGE = Case(128, 60_000, 10_000)
CASES = [Case(128, 6000, 3000), LARGE, Case(512, 6000, 3000), Case(512, 60_000, 10_000)]
BOUNDS = ("bare loop", "plain read")
"""What the machine itself allows. A rate is given as a share of these, and as a multiple of a peer's."""
OTHER_CASES = [
    *(Case(128, 6000, 3000, k) for k in (1, 7, 100)),
    Case(128, 60_000, 3000, 100),
    *(Case(128, 6000, 3000, k, is_random=True) for k in (3, 100)),
    *(Case(bits, 1_000_000, 1) for bits in (128, 512)),
    *(Case(bits, 6000, 3000) for bits in (64, 256, 1024, 2048)),
]
PACKAGES = ("numba", "numpy", "faiss-cpu", "usearch", "numkong", "onnxruntime")


class Result(NamedTuple):
    work: str
    against: str
    ours: float
    theirs: float
    """Items a second."""


def rate(value: float) -> str:
    scale, prefix = next(step for step in ((1e9, "G"), (1e6, "M"), (1e3, "k"), (0, "")) if value >= step[0])
    return f"{value / (scale or 1):#.3g} {prefix}".replace(". ", " ")


def ratio(result: Result) -> str:
    value = result.ours / result.theirs
    return f"{value:.0%}" if result.against in BOUNDS else f"{value:.1f}x"


def against_lenet(work: str, rates: dict[str, float]) -> Iterator[Result]:
    form = max(rates.keys() - MODELS, key=rates.__getitem__)
    for name in MODELS:
        yield Result(f"`predict` with `{name}`, {work}", f"LeNet-5, {form}", rates[name], rates[form])


def headline(
    threads: int, searches: dict[Case, dict[str, float]], batches: dict[str, float], watch: Stopwatch
) -> Iterator[Result]:
    for case in CASES:
        peer = max(PEERS, key=searches[case].__getitem__)
        yield Result(f"search, {case}", peer, searches[case]["cellproj"], searches[case][peer])

    words, queries = data.words("train", 128, LARGE.prototypes), data.words("test", 128, LARGE.queries)
    search = partial(cellproj.HammingIndex(words).search, queries, LARGE.k, threads)
    times = watch.typical(search, bare_loop(words, queries, threads), rounds=10)
    yield Result(f"search, {LARGE}", "bare loop", *(len(words) * len(queries) / t for t in times))

    bitmaps = data.bitmaps(1_000_000)
    ours, *reads = watch.typical(
        partial(cellproj.project, bitmaps, threads=threads), *plain_reads(bitmaps, threads), rounds=20
    )
    yield Result("`project`, 1,000,000 bitmaps of 16x16", "plain read", 1e6 / ours, 1e6 / min(reads))

    yield from against_lenet("60,000 raw images", batches)
    yield from against_lenet("one image a call", beside_lenet(threads, watch, singly=True))


def plot(results: dict[int, list[Result]]) -> None:
    figure = Figure(figsize=(9, 5.4), layout="constrained")
    axes, rows, height = figure.subplots(), np.arange(len(results[1])), 0.8 / len(results)
    for threads, colour in zip(results, ("#2a6fb0", "#e08a2e"), strict=False):
        ratios = [result.ours / result.theirs for result in results[threads]]
        at, label = rows - 0.4 + (threads - 0.5) * height, f"{threads} thread{'s' * (threads > 1)}"
        bars = axes.barh(at, ratios, height, color=colour, label=label)
        axes.bar_label(
            bars, [f"{value:.{1 if value > 3 else 2}f}x" for value in ratios], padding=5, fontsize=8
        )
    axes.set_yticks(rows, [f"{r.work.replace('`', '')}\nagainst {r.against}" for r in results[1]], fontsize=8)
    axes.set_xlabel("speed of cellproj, as a multiple of the other's")
    axes.margins(x=0.08)
    axes.invert_yaxis()
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, loc="center right")
    figure.savefig(DOCS / "speed.png", dpi=100)


def show(name: str, text: str) -> None:
    print(text, end="\n\n", flush=True)
    publish("speed.md", name, text)


def measure_headline(watch: Stopwatch) -> None:
    searches = {t: {case: race(case, PEERS, t, watch) for case in CASES} for t in watch.threads}
    batches = {t: beside_lenet(t, watch) for t in watch.threads}
    results = {t: list(headline(t, searches[t], batches[t], watch)) for t in watch.threads}
    rows = [
        [
            r.work,
            threads,
            rate(r.ours),
            f"{r.against}: {rate(r.theirs)}",
            f"**{ratio(r)}**",
        ]
        for n in range(len(results[1]))
        for threads, r in ((threads, results[threads][n]) for threads in results)
    ]
    header = ["work", "threads", "cellproj", "against", "ratio"]
    method = "CPU time on a loaded machine" if watch.loaded else "wall time"
    packages = ", ".join(f"{name} {version(name)}" for name in PACKAGES)
    setting = f"{machine()}; {faiss.SIMDConfig.get_level_name()}; {method}. {packages}."
    show("headline", f"{table(header, rows)}\n\n{setting}")
    rows = [[case, t, *(rate(searches[t][case][name]) for name in PEERS)] for case in CASES for t in searches]
    show("peers", table(["search", "threads", *PEERS], rows))
    forms = [form for form in batches[1] if form not in MODELS]
    rows = [[t, *(rate(batches[t][form]) for form in forms)] for t in batches]
    show("lenets", table(["threads", *forms], rows))
    plot(results)


def measure_threads(watch: Stopwatch) -> None:
    if watch.loaded:
        return
    bitmaps, images = data.bitmaps(1_000_000), np.tile(data.images("train"), (4, 1, 1))
    predict = cellproj.load("digits").predict
    calls: dict[str, Callable[..., object]] = {}
    for case in CASES:
        index = cellproj.HammingIndex(data.words("train", case.bits, case.prototypes))
        calls[f"search, {case}"] = partial(index.search, data.words("test", case.bits, case.queries), case.k)
    calls["`predict`, 240,000 raw images"] = partial(predict, images)
    calls["`predict`, 10 images"] = partial(predict, images[:10])
    calls["`project`, 1,000,000 bitmaps"] = partial(cellproj.project, bitmaps)
    calls["a plain read of those bitmaps"] = lambda threads: plain_reads(bitmaps, threads)[0]()
    rows = []
    for name, call in calls.items():
        one, two = watch.typical(partial(call, threads=1), partial(call, threads=2), rounds=20)
        rows.append([name, f"{1000 * one:.3g} ms", f"{1000 * two:.3g} ms", f"{one / two:.2f}"])
    show("threads", table(["work", "one thread", "two threads", "gain"], rows))


def against_faiss(case: Case, rates: dict[str, float]) -> Result:
    return Result(f"search, {case}", "faiss", rates["cellproj"], rates["faiss"])


def on_one_thread(results: Iterable[Result]) -> str:
    rows = [[r.work, rate(r.ours), f"{r.against}: {rate(r.theirs)}", ratio(r)] for r in results]
    return table(["work, one thread", "cellproj", "against", "ratio"], rows)


def measure_others(watch: Stopwatch) -> None:
    show(
        "others", on_one_thread(against_faiss(case, race(case, ["faiss"], 1, watch)) for case in OTHER_CASES)
    )


def measure_avx2(watch: Stopwatch) -> None:
    if faiss.SIMDConfig.is_simd_level_available(faiss.SIMDLevel_AVX2):
        *searches, batches = held.held_to_avx2(watch)
        results = *map(against_faiss, held.CASES, searches), *against_lenet("60,000 raw images", batches)
        show("avx2", on_one_thread(results))


def measure_inputs(watch: Stopwatch) -> None:
    show("inputs", table(["an image, on one thread", "`predict`", "`recognise`", "ratio"], by_input(watch)))


def measure_growth(watch: Stopwatch) -> None:
    header = ["work, one thread", "time", "at ten times", "ratio", "working memory", "at ten times"]
    show("growth", table(header, growth(watch)))


def measure_files(watch: Stopwatch) -> None:
    header = ["100,000 PNGs, one thread", "time", "Pillow", "ratio", "peak memory", "with 1,000,000"]
    show("files", table(header, many_files(watch)))


def measure_start(watch: Stopwatch) -> None:
    show("start", table(["command", "nothing compiled", "all compiled"], first_answers(watch)))


def main() -> None:
    parts = {
        "headline": measure_headline,
        "threads": measure_threads,
        "others": measure_others,
        "avx2": measure_avx2,
        "inputs": measure_inputs,
        "growth": measure_growth,
        "files": measure_files,
        "start": measure_start,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, help="measure one part")
    parser.add_argument("--loaded", action="store_true", help="on a busy machine: CPU time, and one thread")
    arguments = parser.parse_args()
    patience.end()
    for name, measure in parts.items():
        if arguments.only in (None, name):
            measure(Stopwatch(arguments.loaded))


main()
