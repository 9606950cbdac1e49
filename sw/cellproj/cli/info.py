"""`cellproj info`: what a model holds."""

import json
from typing import Annotated, Any

import typer

from .options import JsonOption
from .output import print_fields, print_json

CONFIDENCES = (0.9, 0.99, 0.999)
LONGEST_NOTE = 400


def _facts(name: str) -> dict[str, Any]:
    from ..model.loading import load, locate
    from ..spec import PRESETS

    model = load(name)
    return {
        "model": name,
        "format_version": model.format_version,
        "bytes": locate(name).stat().st_size,
        "preset": next((preset for preset, spec in PRESETS.items() if spec == model.spec), None),
        "spec": model.spec.to_dict(),
        "bits": model.spec.bits,
        "prototypes": len(model.prototypes),
        "learned": model.learned,
        "wheel": model.reads_wheels,
        "lines": model.spec.scans,
        "classes": [str(label) for label in model.classes],
        "reject": model.reject,
        "margin_for_confidence": {str(level): model.calibration.margin_for(level) for level in CONFIDENCES},
        "about": model.about,
    }


def _in_words(part: dict[str, Any]) -> str:
    settings = ", ".join(f"{key} {value}" for key, value in part.items() if key != "kind")
    return f"{part['kind']} ({settings})" if settings else part["kind"]


def _note(value: object) -> str:
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= LONGEST_NOTE else f"{text[:60]}... (--json gives all)"


def _describe(facts: dict[str, Any]) -> None:
    spec, margins = facts["spec"], facts["margin_for_confidence"].items()
    decision = f"k = {spec['k']}" if spec["k"] else "all vote"
    fields = {
        "file": f"{facts['bytes']:,} bytes, format {facts['format_version']}",
        "preset": facts["preset"] or ("none: it scans whole lines" if facts["lines"] else "custom"),
        "normaliser": _in_words(spec["normaliser"]),
        "cells": f"{_in_words(spec['cells'])} on {spec['planes']}: {facts['bits']} bits",
        "prototypes": f"{facts['prototypes']:,}{', learned' if facts['learned'] else ''}; {decision}",
        "classes": f"{len(facts['classes'])}: {' '.join(facts['classes'])}" + ", on a wheel" * facts["wheel"],
        "reject": f"below a margin of {facts['reject']}" if facts["reject"] else "never",
        "confidence": ", ".join(f"{float(level):.1%} from margin {margin}" for level, margin in margins),
    }
    print_fields(fields | {key: _note(value) for key, value in facts["about"].items() if key not in fields})


def info(
    model_name: Annotated[
        str | None, typer.Argument(metavar="[MODEL]", help="A model file or a built-in name.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Describe a model, or list the built-in ones."""
    from ..evaluation.scoring import some
    from ..model.loading import built_in_names

    every = [_facts(name) for name in ([model_name] if model_name is not None else built_in_names())]
    if as_json:
        for facts in every:
            print_json(facts)
    elif model_name is not None:
        _describe(every[0])
    else:
        print_fields(
            {facts["model"]: f"{facts['bytes']:>9,} bytes  {some(facts['classes'])}" for facts in every}
        )


def register(app: typer.Typer) -> None:
    app.command()(info)
