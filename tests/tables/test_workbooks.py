"""Workbooks, grids of costs and other ways in which planners lay tables out."""

import datetime
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from workshop import PROBLEM, TEXTS, assert_same, read

import mwrmab_lite as mw

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def workbook():
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    for name, text in TEXTS.items():
        sheet = book.create_sheet(name.title())
        for line in text.splitlines():
            *names, last = line.split(",")
            sheet.append([*names, last if last.isalpha() else float(last)])
    return book


def saved(book, old=b"", new=b""):
    """The workbook's bytes, with a change to its XML that openpyxl cannot make."""
    book.save(plain := io.BytesIO())
    with zipfile.ZipFile(plain) as parts, zipfile.ZipFile(file := io.BytesIO(), "w", 8) as copy:
        for name in parts.namelist():
            copy.writestr(name, parts.read(name).replace(old, new))
    return io.BytesIO(file.getvalue())


def test_one_workbook_holds_all_four_tables(tmp_path):
    workbook().save(path := tmp_path / "plan.xlsx")
    assert_same(mw.read_problem(path), PROBLEM)
    assert_same(mw.read_problem(saved(workbook())), PROBLEM)
    assert_same(mw.read_problem(io.StringIO(TEXTS["transitions"]), str(path)), PROBLEM)
    with pytest.raises(ValueError, match="rewards is missing"):
        mw.read_problem(io.StringIO(TEXTS["transitions"]))


def test_a_sheet_with_another_name_is_found_by_its_columns():
    book = workbook()
    book["Budgets"].title = "Shifts"
    assert_same(mw.read_problem(saved(book)), PROBLEM)
    book.copy_worksheet(book["Shifts"])
    with pytest.raises(ValueError, match="'Shifts Copy'.*name one 'budgets'"):
        mw.read_problem(saved(book))


def test_a_grid_is_found_beside_a_sheet_of_notes():
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Hours")
    for row in ["arm", "électricien", "fitter"], ["Presse à eau", None, 1.5], ["007", 2]:
        sheet.append(row)
    assert_same(read(costs=saved(book)), PROBLEM)


def test_titles_merged_cells_times_and_padded_numbers():
    book = workbook()
    moves, costs, budgets = book["Transitions"], book["Costs"], book["Budgets"]
    moves.insert_rows(1, 2)
    moves["A1"] = 2031
    for cells in "A1:E1", "A4:A9", "A10:A18", "B4:B6":
        moves.merge_cells(cells)
    costs["C2"], costs["A3"], costs["A3"].number_format = datetime.time(1, 30), 7, "000"
    budgets["B3"] = datetime.timedelta(hours=1200)
    budgets["XFD1"].number_format = budgets["A5000"].number_format = "0.0"
    assert_same(mw.read_problem(saved(book)), PROBLEM)


def test_a_formula_gives_its_saved_value_or_an_error():
    book = workbook()
    book["Costs"]["C3"], book["Costs"]["E2"] = "=1+1", "=NOW()"
    book.save(file := io.BytesIO())
    xml = zipfile.ZipFile(file).read("xl/worksheets/sheet4.xml")
    empty = xml[xml.index(b"<f>1+1") : xml.index(b"</c>", xml.index(b"<f>1+1"))]
    assert_same(mw.read_problem(saved(book, empty, b"<f>1+1</f><v>2</v>")), PROBLEM)
    with pytest.raises(ValueError, match="sheet 'Costs', row 3: cost holds a formula with no"):
        mw.read_problem(saved(book))
    book["Costs"]["A2"] = "#REF!"
    with pytest.raises(ValueError, match="row 2: arm holds the error #REF!"):
        mw.read_problem(saved(book))


def test_a_log_with_real_dates_and_blanks():
    days = pd.date_range("2031-01-01 08:00", periods=6)
    log = pd.DataFrame({"arm": 7, "step": days, "state": [1, 0] * 3, "worker": [None, "a"] * 3})
    log.to_excel(file := io.BytesIO(), index=False)
    found = mw.estimate_transitions(io.BytesIO(file.getvalue()), min_observations=0)
    assert found.query("count > 0")[["worker", "state", "count"]].to_numpy().tolist() == [
        ["none", "1", 3],
        ["a", "0", 2],
    ]


def test_a_workbook_that_is_too_large_is_refused(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("mwrmab_lite._tables.workbook.MOST_BYTES", 100_000)
        with pytest.raises(ValueError, match="too large, with 10.* bytes unpacked"):
            mw.read_problem(saved(workbook(), b"<sheetData>", b"<sheetData>" + b" " * 100_000))
    book = workbook()
    for row in range(1, 700):
        book["Costs"].cell(row, 16384, "x")
    with pytest.raises(ValueError, match="sheet 'Costs' is too large"):
        mw.read_problem(saved(book))


def test_a_saved_workbook_keeps_every_name_and_bit(tmp_path):
    names = ["=1+1", "#REF!", "007", " a", "'", "http://a", "TRUE", "1.0", "a\nb", "é", "e\u0301"]
    problem = mw.domains.ordered_workers(len(names), [0.1 + 0.2, np.inf, 1], seed=0)
    problem = problem.replace(arm_names=names, worker_names=["=a", "@b", "-"])
    paths = mw.write_tables(problem, path := tmp_path / "new" / "plan.xlsx")
    assert_same(mw.read_problem(path), problem)
    assert_same(mw.read_problem(**paths), problem)
    kinds = {cell.data_type for sheet in openpyxl.load_workbook(path) for cell in sheet["A"]}
    assert kinds == {"s"}
    with pytest.raises(FileExistsError):
        mw.write_tables(PROBLEM, path)
    with pytest.raises(ValueError, match="a workbook cannot hold"):
        mw.write_tables(PROBLEM.replace(arm_names=["a", "b\a"]), path, overwrite=True)
    assert_same(mw.read_problem(path), problem)


def test_a_saved_roster_holds_text(tmp_path):
    problem = PROBLEM.replace(arm_names=["=1+1", "007"])
    jobs = mw.roster(problem, lambda _: [2, 1], {"=1+1": "good", "007": "NA"})
    for table in jobs, jobs.set_index(["arm", "worker"]), jobs.set_index("arm").T:
        table.to_excel(tmp_path / "roster.xlsx")
        sheet = openpyxl.load_workbook(tmp_path / "roster.xlsx").active
        kinds = {cell.value: cell.data_type for row in sheet for cell in row}
        assert [kinds[value] for value in ("=1+1", "007", 1.5)] == ["s", "s", "n"]


@pytest.mark.parametrize(
    "costs",
    [
        "arm,électricien,fitter\nPresse à eau,,1.5\n007,2,-",
        "Hours\n\nWorker;007;Presse à eau\nfitter;;1,5\nélectricien;2;",
        "arm,électricien,fitter,notes,\n,h,h\nPresse à eau,inf,1:30,old\n\n007,2:00,",
        pd.DataFrame(PROBLEM.costs, pd.Index(PROBLEM.arm_names, name="arm"), PROBLEM.worker_names),
        "arm,worker,Cost (h)\nPresse\xa0à eau,fitter,1h30\n007,électricien,02:00:00",
        "arm,worker,cost\n(name),-,hours\nPresse à eau,fitter,1.5\n007,électricien,2",
    ],
)
def test_costs_in_other_layouts(costs):
    assert_same(read(costs=costs), PROBLEM)


@pytest.mark.parametrize(
    ("costs", "message"),
    [
        ("arm,technician,hours\nPresse à eau,fitter,1.5", "no column 'worker' .* columns="),
        ("arm,électricien,fitter\nPresse à eau,,1.5\n007,2,no", "row 3: cost must be .* 'no'"),
        ("arm,worker,cost\nPresse à eau,fitter,1:75", "row 2: cost must be"),
        ("arm,worker,cost\nPresse à eau,fitter,hours\n007,électricien,2", "row 2: cost must be"),
    ],
)
def test_doubtful_costs_are_refused(costs, message):
    with pytest.raises(ValueError, match=message):
        read(costs=costs)


def test_one_set_of_headings_serves_every_table():
    names = {"arm": "Asset", "cost": "Hours", "budget": "Hours"}
    costs = TEXTS["costs"].replace("arm", "Asset").replace("cost", "Hours")
    files = TEXTS | {"costs": costs, "budgets": TEXTS["budgets"].replace("budget", "Hours")}
    assert_same(mw.read_problem(*map(io.StringIO, files.values()), columns=names), PROBLEM)
    today = io.StringIO("Asset,state\n007,NA\nPresse à eau,worn")
    assert len(mw.roster(PROBLEM, "Hawkins", today, columns=names)) == 2


def test_names_that_look_the_same_are_one_within_a_table():
    moves = TEXTS["transitions"].replace("Presse à eau,fitter", "Presse\xa0a\u0300 eau,fitter")
    assert_same(read(transitions=moves), PROBLEM)


@pytest.mark.parametrize(
    ("heading", "ours"),
    [("Discount", "discount_factor"), ("gap", "max_gap"), ("max_gap (h)", "max_gap")],
)
def test_an_ignored_column_that_looks_like_ours_is_pointed_out(heading, ours):
    with pytest.warns(UserWarning, match=f"is ignored; did you mean '{ours}'"):
        problem = read(budgets=f"worker,budget,{heading}\nélectricien,2.5,0.5\nfitter,1200,")
    assert_same(problem, PROBLEM)
