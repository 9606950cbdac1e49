"""Where released modules and names are now. Their old paths keep importing, through this table alone."""

import sys
from collections.abc import Sequence
from functools import partial, reduce
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

MOVED = {
    "cellproj.catalogue": "cellproj.model.loading",
    "cellproj.device": "cellproj.model.device",
    "cellproj.explain": "cellproj.evaluation.explain cellproj.evaluation.panels",
    "cellproj.features": "cellproj.model.features",
    "cellproj.files": "cellproj.runtime.files",
    "cellproj.fonts": "cellproj.training.fonts",
    "cellproj.fonts.face": "cellproj.training.fonts.face",
    "cellproj.fonts.families": "cellproj.training.fonts.families",
    "cellproj.fonts.language": "cellproj.training.fonts.language",
    "cellproj.fonts.proofs": "cellproj.training.fonts.rendered_lines",
    "cellproj.fonts.proofs:Lesson": "cellproj.training.fonts.released:Lesson",
    "cellproj.fonts.proofs:PROOF_UNITS": "cellproj.training.fonts.rendered_lines:X_HEIGHTS",
    "cellproj.fonts.proofs:Proof": "cellproj.training.fonts.rendered_lines:RenderedLine",
    "cellproj.fonts.proofs:learn_from": "cellproj.training.fonts.released:learn_from",
    "cellproj.fonts.proofs:pull_proof": "cellproj.training.fonts.released:pull_proof",
    "cellproj.fonts.sorts": "cellproj.training.fonts.alphabet",
    "cellproj.fonts.sorts:Case": "cellproj.training.fonts.released:Case",
    "cellproj.fonts.sorts:cast": "cellproj.training.fonts.released:cast",
    "cellproj.fonts.specimen": "cellproj.training.fonts.rendered_pages",
    "cellproj.fonts.trainer": "cellproj.training.fonts.trainer",
    "cellproj.fonts.trainer:LINE_SORTS": "cellproj.training.fonts.trainer:LINE_GLYPHS",
    "cellproj.fonts.trainer:draw_pool": "cellproj.training.fonts.released:draw_pool",
    "cellproj.fonts.trainer:measure_symbols": "cellproj.training.fonts.released:measure_symbols",
    "cellproj.fonts.trainer:open_cases": "cellproj.training.fonts.released:open_cases",
    "cellproj.fonts.trainer:train_from_cases": "cellproj.training.fonts.released:train_from_cases",
    "cellproj.fonts.wear": "cellproj.training.fonts.degrade",
    "cellproj.fonts.wear:Wear": "cellproj.training.fonts.degrade:Degradation",
    "cellproj.frames.host:Images": "cellproj.frames.layouts:Images",
    "cellproj.frames.host:follow_the_rest": "cellproj.frames.polarity:follow_the_rest",
    "cellproj.index": "cellproj.model.index",
    "cellproj.inputs.table:INDEX_NAMES": "cellproj.inputs.columns:INDEX_NAMES",
    "cellproj.inputs.table:LABEL_NAMES": "cellproj.inputs.columns:LABEL_NAMES",
    "cellproj.inputs.companions": "cellproj.inputs.sidecars",
    "cellproj.inputs.limits": "cellproj.runtime.limits",
    "cellproj.inputs.streams": "cellproj.runtime.streams",
    "cellproj.jobs": "cellproj.runtime.jobs",
    "cellproj.kernels.batch": "cellproj.kernels.match.batch",
    "cellproj.kernels.cache": "cellproj.kernels.compiler.cache",
    "cellproj.kernels.cache:cache_for": "cellproj.kernels.compiler.numba_internals:cache_for",
    "cellproj.kernels.groups": "cellproj.kernels.match.groups",
    "cellproj.kernels.jit": "cellproj.kernels.compiler.jit",
    "cellproj.kernels.jit:lean_kernel": "cellproj.kernels.compiler.jit:no_alloc_kernel",
    "cellproj.kernels.neighbours": "cellproj.kernels.match.neighbours",
    "cellproj.kernels.planes": "cellproj.kernels.edge_planes",
    "cellproj.kernels.project": "cellproj.kernels.extract",
    "cellproj.kernels.project:project": "cellproj.kernels.extract:extract_projection",
    "cellproj.kernels.scan": "cellproj.kernels.match.scan",
    "cellproj.kernels.search": "cellproj.kernels.match",
    "cellproj.kernels.slices": "cellproj.kernels.match.slices",
    "cellproj.kernels.vector": "cellproj.kernels.compiler.vector",
    "cellproj.labeller": "cellproj.model.labeller",
    "cellproj.listing": "cellproj.runtime.listing",
    "cellproj.model": "cellproj.model.nearest",
    "cellproj.modelfile": "cellproj.model.file cellproj.model.loading",
    "cellproj.pages": "cellproj.reading",
    "cellproj.pages.crops": "cellproj.reading.separate.crops",
    "cellproj.pages.cuts": "cellproj.reading.separate.cuts",
    "cellproj.pages.documents": "cellproj.reading.documents",
    "cellproj.pages.glyphs": "cellproj.reading.separate.glyphs",
    "cellproj.pages.ink": "cellproj.reading.page.ink",
    "cellproj.pages.ink:check_overrides": "cellproj.frames.host:checked_overrides",
    "cellproj.pages.ink:ink_lean": "cellproj.reading.page.ink:page_polarity",
    "cellproj.pages.layout": "cellproj.reading.separate.layout",
    "cellproj.pages.layout:CRUMB": "cellproj.reading.separate.layout:SMALL_PIECE",
    "cellproj.pages.lines": "cellproj.reading.page.lines",
    "cellproj.pages.overlay": "cellproj.reading.overlay",
    "cellproj.pages.paper": "cellproj.reading.page.paper",
    "cellproj.pages.paper:lean": "cellproj.reading.page.paper:polarity",
    "cellproj.pages.pieces": "cellproj.reading.page.pieces",
    "cellproj.pages.reader": "cellproj.reading.reader",
    "cellproj.pages.result": "cellproj.reading.result",
    "cellproj.pages.rules": "cellproj.reading.page.rules",
    "cellproj.pages.runs": "cellproj.reading.separate.runs",
    "cellproj.pages.scraps": "cellproj.reading.separate.noise",
    "cellproj.pages.scraps:without_scraps": "cellproj.reading.separate.noise:without_noise",
    "cellproj.pages.segments": "cellproj.reading.page.segments",
    "cellproj.pages.skew": "cellproj.reading.page.skew",
    "cellproj.pages.strokes": "cellproj.reading.page.strokes",
    "cellproj.pages.words": "cellproj.reading.separate.words",
    "cellproj.parallel": "cellproj.runtime.threads",
    "cellproj.polarity:LEAN_WEIGHT": "cellproj.frames.polarity:EVIDENCE_WEIGHT",
    "cellproj.polarity": "cellproj.model.nearest",
    "cellproj.progress": "cellproj.runtime.progress",
    "cellproj.projection": "cellproj.model.projection",
    "cellproj.report": "cellproj.evaluation.report",
    "cellproj.scoring": "cellproj.evaluation.scoring",
    "cellproj.sheets": "cellproj.training.sheets",
    "cellproj.sheets:Cuttings": "cellproj.training.sheets:SheetGlyphs",
    "cellproj.sheets.blank": "cellproj.training.sheets.blank",
    "cellproj.sheets.cuttings": "cellproj.training.sheets.glyphs",
    "cellproj.sheets.cuttings:Cuttings": "cellproj.training.sheets:SheetGlyphs",
    "cellproj.sheets.form": "cellproj.training.sheets.form",
    "cellproj.sheets.grid": "cellproj.training.sheets.grid",
    "cellproj.sheets.labels": "cellproj.training.sheets.labels",
    "cellproj.sheets.rows": "cellproj.training.sheets.rows",
    "cellproj.sheets.targets": "cellproj.training.sheets.targets",
    "cellproj.studies.galleys": "cellproj.studies.rendered_pages",
    "cellproj.studies.galleys:Sorts": "cellproj.studies.rendered_pages:FontGlyphs",
    "cellproj.studies.galleys:sorts_of": "cellproj.studies.rendered_pages:glyphs_of",
    "cellproj.studies.pasha:lean": "cellproj.studies.pasha:slant",
    "cellproj.studies.wear": "cellproj.studies.degrade",
    "cellproj.studies.wear:worn": "cellproj.studies.degrade:degraded",
    "cellproj.training.trainer:POOL_BYTES": "cellproj.training.recipe:POOL_BYTES",
    "cellproj.typeset": "cellproj.reading.printed",
    "cellproj.typeset.columns": "cellproj.reading.printed.columns",
    "cellproj.typeset.fragments": "cellproj.reading.printed.fragments",
    "cellproj.typeset.fragments:Fragments": "cellproj.reading.printed.released:Fragments",
    "cellproj.typeset.kernels": "cellproj.reading.printed.kernels",
    "cellproj.typeset.kernels:boxes_of": "cellproj.reading.printed.released:boxes_of",
    "cellproj.typeset.kernels:cut_pieces": "cellproj.reading.printed.released:cut_pieces",
    "cellproj.typeset.kernels:draw_runs": "cellproj.reading.printed.released:draw_runs",
    "cellproj.typeset.layout": "cellproj.reading.printed.layout",
    "cellproj.typeset.line": "cellproj.reading.printed.line",
    "cellproj.typeset.page": "cellproj.reading.printed.reader",
    "cellproj.typeset.places": "cellproj.reading.printed.places",
    "cellproj.typeset.places:measure": "cellproj.reading.printed.released:measure",
    "cellproj.typeset.profiles": "cellproj.reading.printed.profiles",
    "cellproj.typeset.search": "cellproj.reading.printed.search",
    "cellproj.typeset.search:cheapest_reading": "cellproj.reading.printed.released:cheapest_reading",
    "cellproj.typeset.shortlists": "cellproj.reading.printed.shortlists",
    "cellproj.typeset.shortlists:shortlist": "cellproj.reading.printed.released:shortlist",
    "cellproj.typeset.symbols": "cellproj.reading.printed.symbols",
    "cellproj.typeset.tamil": "cellproj.reading.printed.tamil",
    "cellproj.typeset.zones": "cellproj.reading.printed.zones",
    "cellproj.typeset.zones:Zones": "cellproj.reading.printed.released:Zones",
    "cellproj_hw.build": "cellproj_hw.flow.build",
    "cellproj_hw.chip": "cellproj_hw.flow.chip",
    "cellproj_hw.config:VOTER_SETTINGS": "cellproj_hw.gateware.matcher.voter_store:VOTER_SETTINGS",
    "cellproj_hw.description": "cellproj_hw.driver.description",
    "cellproj_hw.driver": "cellproj_hw.driver.host",
    "cellproj_hw.exchange": "cellproj_hw.driver.exchange",
    "cellproj_hw.export": "cellproj_hw.flow.export",
    "cellproj_hw.flash": "cellproj_hw.flow.flash",
    "cellproj_hw.gateware.axis": "cellproj_hw.gateware.bus.axis",
    "cellproj_hw.gateware.delay": "cellproj_hw.gateware.lib.delay",
    "cellproj_hw.gateware.extract": "cellproj_hw.gateware.front.extract",
    "cellproj_hw.gateware.framing": "cellproj_hw.gateware.link.framing",
    "cellproj_hw.gateware.front": "cellproj_hw.gateware.front.ink",
    "cellproj_hw.gateware.link": "cellproj_hw.gateware.link.server",
    "cellproj_hw.gateware.mailbox": "cellproj_hw.gateware.link.mailbox",
    "cellproj_hw.gateware.matcher": "cellproj_hw.gateware.matcher.match",
    "cellproj_hw.gateware.measure": "cellproj_hw.gateware.front.normalise.measure",
    "cellproj_hw.gateware.model_store": "cellproj_hw.gateware.matcher.model_store",
    "cellproj_hw.gateware.pinout": "cellproj_hw.gateware.board.pinout",
    "cellproj_hw.gateware.pipeline": "cellproj_hw.gateware.lib.pipeline",
    "cellproj_hw.gateware.planes": "cellproj_hw.gateware.front.edge_planes",
    "cellproj_hw.gateware.pll": "cellproj_hw.gateware.board.pll",
    "cellproj_hw.gateware.popcount": "cellproj_hw.gateware.lib.popcount",
    "cellproj_hw.gateware.regroup": "cellproj_hw.gateware.matcher.regroup",
    "cellproj_hw.gateware.replies": "cellproj_hw.gateware.link.replies",
    "cellproj_hw.gateware.requests": "cellproj_hw.gateware.link.requests",
    "cellproj_hw.gateware.sample": "cellproj_hw.gateware.front.normalise.sample",
    "cellproj_hw.gateware.schedule": "cellproj_hw.gateware.front.normalise.schedule",
    "cellproj_hw.gateware.shortlist": "cellproj_hw.gateware.matcher.shortlist",
    "cellproj_hw.gateware.solve": "cellproj_hw.gateware.front.normalise.solve",
    "cellproj_hw.gateware.store": "cellproj_hw.gateware.front.store",
    "cellproj_hw.gateware.streams": "cellproj_hw.gateware.lib.streams",
    "cellproj_hw.gateware.threshold": "cellproj_hw.gateware.front.threshold",
    "cellproj_hw.gateware.top": "cellproj_hw.gateware.board.top",
    "cellproj_hw.gateware.uart": "cellproj_hw.gateware.link.uart",
    "cellproj_hw.gateware.vote": "cellproj_hw.gateware.matcher.vote",
    "cellproj_hw.image:settings_layout": "cellproj_hw.gateware.matcher.model_store:settings_layout",
    "cellproj_hw.image:tally_layout": "cellproj_hw.gateware.matcher.model_store:tally_layout",
    "cellproj_hw.plan": "cellproj_hw.flow.plan",
    "cellproj_hw.port": "cellproj_hw.driver.port",
    "cellproj_hw.protocol": "cellproj_hw.driver.protocol",
    "cellproj_hw.route": "cellproj_hw.flow.route",
    "cellproj_hw.swap": "cellproj_hw.flow.swap",
    "cellproj_hw.toolchain": "cellproj_hw.flow.toolchain",
    "cellproj_sim.rig": "cellproj_sim.harness",
    "cellproj_sim.rig:Rig": "cellproj_sim.harness:Harness",
}
"""``module`` or ``module:name``, from the released path to today's.

A module that was split has several homes. A name's own row wins over its module's.
"""

_CHANGED = {old.partition(":")[0] for old in MOVED}


def _homes(module: str) -> list[ModuleType]:
    return [import_module(path) for path in MOVED.get(module, "").split()]


def _find(module: str, name: str) -> Any:
    """A name that the module of that path once had."""
    if (home := MOVED.get(f"{module}:{name}")) is not None:
        path, _, names = home.partition(":")
        return reduce(getattr, names.split("."), import_module(path))
    if f"{module}.{name}" in MOVED:
        return import_module(f"{module}.{name}")
    if name == "__all__" and (homes := _homes(module) or [sys.modules[module]]):
        renamed = [old.partition(":")[2] for old in MOVED if old.startswith(f"{module}:")]
        return [*(n for today in homes for n in vars(today) if n[0] != "_"), *renamed]
    for today in [] if name.startswith("__") else _homes(module):
        if hasattr(today, name):
            return getattr(today, name)
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


def _moved_whole(module: str) -> bool:
    return " " not in MOVED[module] and not any(old.startswith((f"{module}.", f"{module}:")) for old in MOVED)


class _Gone(ModuleType):
    """Stands for a module that was split or had names changed. What is set on it is set on today's."""

    def __setattr__(self, name: str, value: Any) -> None:
        if name.startswith("__") or isinstance(value, ModuleType):
            super().__setattr__(name, value)
        else:
            for today in _homes(self.__name__):
                setattr(today, name, value)


class _Importer:
    """Gives each module of the table a `__getattr__`, and makes up those that have no file.

    It is a finder and a loader, but `importlib.abc` is too slow to import at every start.
    """

    def find_spec(self, name: str, path: Sequence[str] | None, target: Any = None) -> ModuleSpec | None:
        if name not in _CHANGED:
            return None
        loader: Any = self
        spec = PathFinder.find_spec(name, path)
        if spec is None or spec.loader is None:  # a folder that holds only old bytecode is no package
            return ModuleSpec(name, loader, is_package=True)
        spec.loader_state, spec.loader = spec.loader, loader
        return spec

    def create_module(self, spec: ModuleSpec) -> ModuleType | None:
        return None if spec.loader_state else _Gone(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        spec: Any = module.__spec__
        if spec.loader_state:
            module.__loader__ = spec.loader = spec.loader_state
            spec.loader.exec_module(module)
        elif _moved_whole(spec.name):  # then both paths give the one module, so that it can be patched
            sys.modules[spec.name] = import_module(MOVED[spec.name])
        module.__getattr__ = partial(_find, spec.name)  # type: ignore[method-assign]


def install() -> None:
    sys.meta_path.insert(0, _Importer())
