"""Every way of saving one small table gives the same rates, or an error that finds the fault."""

import datetime

import numpy as np
import openpyxl
import pytest

import cargo_theory as ct

ROWS = [(0, 1.5, 4), (10, 2.5, 3), (20, 0.5, 2.25)]
CLEAN = "x,k_on,k_off\n0,1.5,4\n10,2.5,3\n20,0.5,2.25\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def headed(header):
    return CLEAN.replace("x,k_on,k_off", header)


@pytest.fixture
def read(tmp_path):
    def read(content, spacing=5, **options):
        path = tmp_path / "rates.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return ct.Substrate.from_table(path, spacing=spacing, **options)

    return read


def assert_clean(substrate):
    np.testing.assert_allclose(substrate.x, [0, 5, 10, 15, 20])
    np.testing.assert_allclose(substrate.k_on, [1.5, 2, 2.5, 1.5, 0.5])
    np.testing.assert_allclose(substrate.k_off, [4, 3.5, 3, 2.625, 2.25])


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")),
        headed("x (µm),k_on,k_off").encode("cp1252"),
        *(CLEAN.replace(",", mark) for mark in ("\t", ";", "  ", " , ", "|")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", "\n,,\n", ",\n")),
        GERMAN,
        "sep=;\n" + GERMAN,
        GERMAN.replace(";", "\t"),
        "Comet 3, day 2; x in nm\n\n" + CLEAN + "# end\n",
        headed("X,K_ON,Koff"),
        headed("# x,k on,k-off"),
        headed("x (nm),k_on [1/s],k_off (s⁻¹)"),
        headed("x_nm,k_on_per_s,k_off/s"),
        headed("x / nm,k_on / s^-1,k_off in Hz"),
        headed("x,k_on,k_off\nnm,1/s,1/s"),
        headed("x (nm),k_on,k_off\n-,1/s,1/s"),
        ",k_off,x,k_on\n0,4,0,1.5\n1,3,10,2.5\n2,2.25,20,0.5\n",
        '"x" "k_on" "k_off"\n"1" 0 1.5 4\n"2" 10 2.5 3\n"3" 20 0.5 2.25\n',
        "x,k_on,k_off\n20,.5,2.25\n1e1,2.5,3\n2,1.7,3.8\n0,+1.5,4.\n",
        'x,k_on,k_off\n0 nm,"1,5",4\n10 nm,"2,5",3\n20 nm,"0,5","2,25"',
    ],
)
def test_forms_of_one_table(read, content):
    assert_clean(read(content))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("2.5", ""), "row 3: k_on is empty"),
        ("Title\n\n" + CLEAN.replace("2.5", "NaN"), "row 5: .*not a number"),
        (CLEAN.replace("10", "#N/A"), "row 3: .*not a number"),
        (CLEAN.replace("2.5", "10²"), "row 3: .*not a number"),
        (CLEAN.replace("2.5", "1e999"), "row 3: .*finite"),
        (CLEAN.replace("2.5", "−2.5"), "row 3: .*negative"),
        (CLEAN.replace("20", "10"), "row 4: .*repeated from row 3"),
        (CLEAN.replace("10", "100"), "row 4: x turns back"),
        (CLEAN.replace("2.5", "2,5"), "row 3: 4 cells"),
        (CLEAN.replace("2.5", '"2.5'), "row 3: a quotation mark"),
        (GERMAN.replace("2,5", "2.5"), "row 3: decimal points and commas"),
        ("x;k_on;k_off\n0;1,234;1\n10;2;1\n", "row 2: .*decimals or thousands"),
        (CLEAN.replace("10", "10 nm").replace("20", "0.02 µm"), "row 4: mixed units"),
        (CLEAN.replace("20", "20 µm"), "row 2: mixed units"),
        (headed("x,k_on (1/s),k_off (1/min)"), "row 1: mixed units"),
        (headed("x,k_on (1/µM/s),k_off"), "row 1: .*not a rate"),
        (headed("x,k_on,k_off,K_on"), "row 1: .*could each be k_on"),
        (headed("x,k_on,lifetime"), "row 1 has .*lifetime"),
        ("x,k_on,k_off\n0,1,1\n", "at least two rows"),
        ("", "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0", "neither text nor xlsx"),
        (b"PK\x03\x04 cut short", "cannot be read as xlsx"),
    ],
)
def test_faults_are_located(read, content, message):
    with pytest.raises(ValueError, match=rf"rates\.csv.*{message}"):
        read(content)


def test_decimal_option_settles_a_doubt(read):
    content = "x;k_on;k_off\n0;1,234;1\n10;2;1\n"
    assert read(content, decimal=",").k_on[0] == 1.234
    assert read(content, decimal=".").k_on[0] == 1234


def test_lost_rows_are_a_gap(read):
    content = "x,k_on\n" + "".join(f"{x},{x}\n" for x in [*range(20), *range(40, 60)])
    with pytest.raises(ValueError, match="row 22: there is a gap in x from 19 to 40"):
        read(content, k_off=1)
    assert read(content, k_off=1, max_gap=21).k_on[6] == 30


def test_other_names_constants_and_extent(read):
    assert_clean(read(headed("s,On rate (1/s),off"), x="s", k_on="on rate", k_off="OFF"))
    part = read(CLEAN, k_off=7, extent=(5, 15))
    assert part.k_on.tolist() == [2, 2.5, 1.5] and part.k_off.tolist() == [7, 7, 7]
    with pytest.raises(ValueError, match="not extrapolated"):
        read(CLEAN, extent=(0, 30))


def test_period_with_and_without_its_closing_row(read):
    for content in (CLEAN, CLEAN + "30,1.5,4\n"):
        assert read(content, boundary="periodic").k_on.tolist() == [1.5, 2, 2.5, 1.5, 0.5, 1]
    with pytest.warns(UserWarning, match="Pass extent"):
        read("x,k_on\n0,1\n10,2\n20,1\n30,1\n", boundary="periodic", k_off=1)


def test_line_scan(read):
    scan = "Distance_(microns),Gray_Value\n0.000,90\n0.010,300\n0.020,200\n"
    substrate = read(scan, k_off=1, peak_k_on=8, background=100, length_unit="nm", boundary="edge")
    np.testing.assert_allclose(substrate.k_on, [0, 4, 8, 6, 4])
    with pytest.raises(ValueError, match="less than the spacing"):
        read(scan, k_off=1, peak_k_on=8)
    with pytest.raises(ValueError, match="grey values are not rates"):
        read(scan, k_on="grey value", k_off=1)
    with pytest.raises(ValueError, match="no unit that converts"):
        read(scan.replace("microns", "pixels"), k_off=1, peak_k_on=8, length_unit="nm")


def test_workbook(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "rates.xlsx"
    book.active.append(["Notes"])
    sheet = book.create_sheet("day 1")
    for row in [["Title"], [], *([None, *r] for r in [("x (nm)", "k_on", "k_off"), *ROWS])]:
        sheet.append(row)
    book.save(path)
    assert_clean(ct.Substrate.from_table(path, spacing=5))
    other = book.copy_worksheet(sheet)
    other["C5"] = datetime.date(2020, 5, 2)  # what a spreadsheet can make of "2.5"
    book.save(path)
    assert_clean(ct.Substrate.from_table(path, spacing=5, sheet="day 1"))
    with pytest.raises(ValueError, match="choose one with sheet"):
        ct.Substrate.from_table(path, spacing=5)
    with pytest.raises(ValueError, match="row 5: k_on .* not a number"):
        ct.Substrate.from_table(path, spacing=5, sheet=other.title)
