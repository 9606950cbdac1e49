import json

import numpy as np
import pytest

from cellproj.studies.rendered_pages import ROMAN, TAMIL, glyphs_of, scan_page
from cellproj.training.fonts.face import Face
from cellproj.training.fonts.families import installed

FONTS = ("NotoSerifTamil-Regular.ttf", "LiberationSerif-Regular.ttf")


@pytest.fixture
def fonts(require, indic_fonts):
    require(set(FONTS) <= set(installed()), "fonts are missing; .ci/run names the packages")
    return [Face(installed()[name]) for name in FONTS]


def test_a_scanned_page_gives_its_symbols_in_their_zone_groups(fonts):
    assert len({*TAMIL, *ROMAN}) == 183
    page = scan_page((glyphs_of(fonts[0], TAMIL), glyphs_of(fonts[1], ROMAN)), 2, np.random.default_rng(0))
    assert len(page.labels) > 0.9 * page.printed
    for symbols, group in ((["தி", "நி", "ழி"], 1), ([*"pqgy"], 2), ([*"AB8d", "ம்"], 3), ([*"aemபம"], 4)):
        assert np.mean(page.groups[np.isin(page.labels, symbols)] == group) > 0.7


@pytest.mark.slow
@pytest.mark.usefixtures("fonts")
def test_the_study_sets_three_tables_beside_the_papers(cli, tmp_path):
    tables = json.loads(cli("reproduce", "dhanya", "--quick", "--json", "-o", tmp_path).out)["tables"]
    assert (tables["table2"][6]["figures"], tables["table2"][6]["all"]) == ("paper", 96.8)
    for name in ("table1", "table2", "table3"):
        ours = [row["all"] for row in tables[name] if row["figures"] == "ours"]
        assert len(ours) == 4
        assert min(ours) > 30  # chance is below 1%
    assert tables["preset"][0]["all"] > 30
    assert (tmp_path / "dhanya-quick.md").exists()
