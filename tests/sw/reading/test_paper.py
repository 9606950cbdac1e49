import numpy as np
import pytest
from scipy import ndimage

from cellproj.reading.page.paper import _closed


@pytest.mark.parametrize("window", [1, 3, 11, 45])
@pytest.mark.parametrize(("cropped", "mode"), [(False, "edge"), (True, "reflect")])
def test_the_closing_is_scipys(window, cropped, mode):
    grey = np.random.default_rng(0).integers(0, 256, (30, 70), np.uint8)
    expected = ndimage.grey_closing(np.pad(grey, window, mode), window)[window:-window, window:-window]
    assert np.array_equal(_closed(grey, window, cropped), expected)
