"""Units, bare tables, and the doubts that `from_table` has about a scan."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.ndimage import gaussian_filter1d

import cargo_theory as ct

X = np.arange(39) * 65.0
COMET = 500 + 1000 * (0.1 + 0.9 * np.exp(-X / 250))
SCAN = {"spacing": 8, "peak_k_on": 8, "background": 500, "k_off": 5, "boundary": ("edge", "open")}


@pytest.fixture
def read(tmp_path):
    def read(values, x=X, header="x (nm),Gray_Value\n", row="{:.8g},{:.8g}\n", **options):
        path = tmp_path / "scan.csv"
        path.write_text(header + "".join(map(row.format, x, values)), encoding="utf-8")
        return ct.Substrate.from_table(path, **SCAN | options)

    return read


@pytest.mark.parametrize(
    "options",
    [
        {"x": X / 65, "header": "Distance_(pixels),Gray_Value\n", "pixel_size": 65},
        {"x": X / 65, "header": "X,Y\n", "pixel_size": 65, "length_unit": "nm"},
        {"x": X / 1000, "header": "X,Y\n", "file_unit": "um", "length_unit": "nm"},
        {"x": X / 65, "header": "", "pixel_size": 65},
        {"header": "\nMy scan\n# day 2\n", "row": "{:.8g}\t{:.8g}\n"},
        {"header": "", "row": "{:.8g} {:.8g}\r\n"},
    ],
)
def test_units_and_bare_tables(read, options):
    found = read(COMET, **options)
    np.testing.assert_allclose(found.k_on, read(COMET).k_on)
    assert found.x[-1] == 2464 and found.k_on[0] == 8


def test_a_bare_table_of_rates(tmp_path):
    (path := tmp_path / "rates.csv").write_text("0;1,5;4\n10;2,5;3\n")
    line = ct.Substrate.from_table(path, spacing=5)
    assert (line.k_on.tolist(), line.k_off.tolist()) == ([1.5, 2, 2.5], [4, 3.5, 3])
    path.write_text("0,1,4\n10,2,3\n20,x,3\n")
    with pytest.raises(ValueError, match="row 3: k_on is 'x'"):
        ct.Substrate.from_table(path, spacing=5)
    with pytest.raises(ValueError, match="just the columns x, k_on"):
        ct.Substrate.from_table(path, spacing=5, k_off=1)
    book = openpyxl.Workbook()
    for row in [(0, 1.5, 4), (10, 2.5, 3)]:
        book.active.append(row)
    book.save(path := tmp_path / "rates.xlsx")
    assert ct.Substrate.from_table(path, spacing=5).k_on.tolist() == [1.5, 2, 2.5]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pixel_size": 65}, "in nm already"),
        ({"file_unit": "µm"}, "headed as in nm"),
        ({"file_unit": "furlong"}, "file_unit must be one of"),
        ({"header": "", "length_unit": "nm"}, "file_unit.*pixel_size"),
        ({"header": "x (px),Y\n", "length_unit": "nm"}, "nm; pass pixel_size"),
        ({"header": "", "pixel_size": 0}, "pixel_size must be above zero"),
    ],
)
def test_a_unit_in_doubt_is_refused(read, options, message):
    with pytest.raises(ValueError, match=message):
        read(COMET, **options)


def test_a_flat_scan_has_a_cliff_only_if_told_so(read):
    def verdict(line):
        return ct.tracking(ct.predict(ct.Model(ct.Cargo(4, 100), line, 20)))

    with pytest.warns(ct.AccuracyWarning, match="cliff") as seen:
        assert verdict(read(np.full(39, 1500), boundary=None))
    assert seen[0].filename == __file__
    assert read(np.full(39, 1500), boundary="edge").boundary == ("edge", "edge")
    flat = verdict(read(np.full(39, 1500)))
    assert flat.tracks is False and abs(flat.speed) < 0.2


def test_a_peak_that_falls_between_sites_is_missed_aloud(read):
    pixels = np.arange(76)
    peak = 600 + 2300 * np.exp(-((pixels - 44) ** 2) / 8)
    options = {"x": pixels, "header": "Distance_(pixels),Gray_Value\n", "boundary": "open"}
    with pytest.warns(ct.AccuracyWarning, match="loses a feature of k_on at x = 44.*pixel_size"):
        read(peak, **options)
    assert read(peak, pixel_size=160, **options).k_on.max() == 8


@pytest.mark.parametrize("seed", range(10))
def test_noise_is_told_from_a_gradient(read, seed):
    noise = np.random.default_rng(seed).normal(size=39)
    with pytest.warns(ct.AccuracyWarning, match="noise sets the gradient"):
        read(1500 + 100 * noise)
    read(COMET + 5 * noise)


@pytest.mark.parametrize("way", [1, -1])
def test_a_tip_in_the_middle_of_a_scan_is_noticed(read, way):
    fine = np.arange(-4000.0, 6000)
    sharp = (fine >= 0) * (0.1 + 0.9 * np.exp(-abs(fine) / 250))
    seen = 500 + 1000 * np.interp(X - 900, fine, gaussian_filter1d(sharp, 110))
    with pytest.warns(ct.AccuracyWarning, match="fit_comet"):
        read(seen[::way])
    read(COMET[::way], boundary=("edge", "open")[::way])


def test_a_data_frame_and_the_reader_s_earlier_address():
    from cargo_theory.model.tables import read_substrate

    frame = pd.DataFrame({"k_off": [4, 3], "x (µm)": [0, 0.01], "k_on": [1.5, 2.5]})
    line = ct.Substrate.from_table(frame, spacing=5, length_unit="nm")
    assert (line.k_on.tolist(), line.k_off.tolist()) == ([1.5, 2, 2.5], [4, 3.5, 3])
    unset = dict.fromkeys(["extent", "peak_k_on", "max_gap", "decimal", "encoding", "sheet"])
    names = {name: name for name in ("x", "k_on", "k_off")}
    options = {"spacing": 5, "boundary": "edge", "length_unit": "nm", "background": 0}
    assert read_substrate(frame, **options, **names, **unset).k_on.tolist() == [1.5, 2, 2.5]
