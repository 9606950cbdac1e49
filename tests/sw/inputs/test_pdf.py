import io
import json

import numpy as np
import pypdfium2 as pdfium
import pytest
from PIL import Image

from cellproj import CellprojError
from cellproj.inputs import read_pages


def typed(text, size=(200, 80), rotate=0):
    """A PDF of one page with text in Helvetica. PDFium rebuilds the table of objects that it lacks."""
    stream = f"BT /F 24 Tf 20 30 Td ({text}) Tj ET"
    return f"""%PDF-1.4
1 0 obj <</Type /Catalog /Pages 2 0 R>> endobj
2 0 obj <</Type /Pages /Kids [3 0 R] /Count 1>> endobj
3 0 obj <</Type /Page /Parent 2 0 R /MediaBox [0 0 {size[0]} {size[1]}] /Rotate {rotate} /Contents 4 0 R
/Resources <</Font <</F <</Type /Font /Subtype /Type1 /BaseFont /Helvetica>> >> >> >> endobj
4 0 obj <</Length {len(stream)}>> stream
{stream}
endstream endobj
trailer <</Root 1 0 R>>
""".encode()


@pytest.mark.parametrize("dpi", [72, 200, 600])
def test_a_scan_keeps_its_own_pixels(dpi):
    scan = np.random.default_rng(0).random((90, 130)) < 0.5
    Image.fromarray(scan).save(file := io.BytesIO(), "PDF", resolution=dpi)
    (page,) = read_pages(file)
    assert np.array_equal(page > 127, scan)


def test_text_is_drawn_at_300_dpi_and_turned_as_the_page_says():
    assert [page.shape for page in read_pages(typed("1", (144, 72), 90))] == [(600, 300)]


@pytest.mark.parametrize("threads", [1, 2])
def test_every_page_is_read_also_in_a_folder(cli, tmp_path, threads):
    texts, whole = ["24.80", "-357", "", "4,265"], pdfium.PdfDocument.new()
    for text in texts:
        whole.import_pages(pdfium.PdfDocument(typed(text)))
    whole.save(tmp_path / "a.pdf")
    done = cli("read", "digits", tmp_path, "--json", "--threads", threads)
    assert [json.loads(line)["text"] for line in done.out.splitlines()] == texts


def test_a_huge_page_is_refused_before_it_is_drawn(tmp_path):
    (tmp_path / "a.pdf").write_bytes(typed("1", (14_400, 14_400)))
    with pytest.raises(CellprojError, match=r"a\.pdf: page 1 is too large"):
        list(read_pages(tmp_path / "a.pdf"))
