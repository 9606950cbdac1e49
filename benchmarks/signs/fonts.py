"""Debian's font families that the sign reader learns from, is tuned on, and is tested on."""

from functools import cache
from pathlib import Path

from cellproj.training.fonts.families import installed

FAMILIES = {
    "train": {
        "fonts-dejavu-core": "DejaVuSans*.ttf; DejaVuSansMono*; DejaVuSerif*",
        "fonts-liberation": "LiberationSans-*; LiberationSansNarrow-*; LiberationSerif-*; LiberationMono-*",
        "fonts-noto-core": "NotoSans-*; NotoSerif-*",
        "fonts-urw-base35": "C059-*; P052-*; URWBookman-*; URWGothic-*; NimbusMonoPS-*; NimbusSans*; "
        "NimbusRoman-*",
        "fonts-freefont-ttf": "FreeMono*; FreeSans*",
        "fonts-roboto-unhinted": "Roboto-[BILMR]*; RobotoCondensed-*",
        "fonts-open-sans": "OpenSans-*",
        "fonts-cmu": "cmun[rbt][mxi].ttf; cmuns[six].ttf; cmunt[tb].ttf; cmuno*",
        "fonts-ebgaramond": "EBGaramond08-[RI]*",
        "fonts-vollkorn": "Vollkorn-[BIR]*",
        "fonts-cabin": "Cabin-*",
        "fonts-comic-neue": "ComicNeue-*",
        "fonts-jetbrains-mono": "JetBrainsMono-[BILR]*",
        "fonts-anonymous-pro": "Anonymous Pro*",
        "fonts-ocr-a": "OCRA.ttf",
        "fonts-ocr-b": "OCRB.otf",
        "fonts-quicksand": "Quicksand-*",
        "fonts-dosis": "Dosis-[BLMS]*",
        "fonts-oldstandard": "OldStandard-*",
        "fonts-adf-gillius": "GilliusADF-*",
        "fonts-adf-baskervald": "BaskervaldADFStd*",
        "fonts-adf-tribun": "TribunADFStd-*",
        "fonts-b612": "B612-*; B612Mono-*",
        "fonts-play": "Play-*.ttf",
        "fonts-yanone-kaffeesatz": "YanoneKaffeesatz-[BLR]*",
        "fonts-manrope": "Manrope-[BLMRS]*",
        "fonts-oxygen": "Oxygen-Sans*; OxygenMono-*",
        "fonts-mononoki": "mononoki-*",
        "fonts-tuffy": "Tuffy*",
        "fonts-sil-andika": "Andika-*",
        "fonts-routed-gothic": "routed-gothic*",
        "fonts-league-spartan": "LeagueSpartan-[BLMR]*",
        "fonts-dkg-handwriting": "dkg*",
        "fonts-humor-sans": "Humor-Sans.ttf",
        "fonts-rufscript": "Rufscript010.ttf",
    },
    "validation": {
        "fonts-sil-gentium-basic": "GenBas[RBI].ttf",
        "fonts-clear-sans": "ClearSans-[BIR]*",
        "fonts-firacode": "FiraCode-[BR]*",
        "fonts-cardo": "Cardo*",
        "fonts-sora": "Sora-[BR]*",
        "fonts-yrsa-rasa": "Yrsa-[BIR]*",
        "fonts-quattrocento": "Quattrocento-Regular.otf",
        "fonts-league-mono": "LeagueMono-[BR]*",
        "fonts-adf-universalis": "UniversalisADFStd-[BIR]*",
    },
    "test": {
        "fonts-lato": "Lato-Regular.ttf, Lato-Bold.ttf, Lato-Italic.ttf",
        "fonts-crosextra-carlito": "Carlito-Regular.ttf, Carlito-Bold.ttf, Carlito-Italic.ttf",
        "fonts-crosextra-caladea": "Caladea-Regular.ttf, Caladea-Bold.ttf, Caladea-Italic.ttf",
        "fonts-paratype": "PTS[57]5F.ttf, PTS56F.ttf; PTF[57]5F.ttf, PTF56F.ttf; PTM?5F.ttf",
        "fonts-inter": "Inter-Regular.otf, Inter-Bold.otf, Inter-Italic.otf",
        "fonts-linuxlibertine": "LinLibertine_R.otf, LinLibertine_R[BI].otf; LinBiolinum_R*",
        "fonts-sil-charis": "CharisSIL-Regular.ttf, CharisSIL-Bold.ttf, CharisSIL-Italic.ttf",
        "fonts-cantarell": "Cantarell-Regular.otf, Cantarell-Bold.otf",
        "fonts-inconsolata": "Inconsolata.otf",
        "fonts-go": "Go-Regular.ttf, Go-Bold.ttf, Go-Italic.ttf; Go-Mono.ttf, Go-Mono-Bold.ttf",
        "fonts-karla": "Karla-Regular.otf, Karla-Bold.otf, Karla-Italic.otf",
        "fonts-courier-prime": "Courier Prime.otf, Courier Prime Bold.otf, Courier Prime Italic.otf",
    },
}
"""By package. Semicolons part its families, and commas the patterns of a family's files."""
SCRIPTS = {
    "Bengali": "০",
    "Devanagari": "०",
    "Telugu": "౦",
    "Gujarati": "૦",
    "Gurmukhi": "੦",
    "Kannada": "೦",
    "Tamil": "௦",
    "Thai": "๐",
}
"""The zero of each script whose digits are learned from Noto's fonts."""


def files(patterns: str, package: str) -> list[Path]:
    found = [
        path for _, path in sorted(installed().items()) if any(map(path.match, patterns.strip().split(", ")))
    ]
    if not found:
        raise SystemExit(f"the fonts {patterns.strip()} are missing: apt-get install {package}")
    return found


@cache
def families(split: str) -> list[list[Path]]:
    return [files(family, package) for package, text in FAMILIES[split].items() for family in text.split(";")]


@cache
def script_fonts(script: str) -> list[Path]:
    return files(f"NotoSans{script}-*, NotoSerif{script}-*", "fonts-noto-core")
