from datetime import date, datetime, time
from io import BytesIO

import openpyxl
import pytest

from models.formats.forecast import Backdrop, read_forecast
from models.formats.settings import parse_settings
from models.formats.source import Source
from models.schema.scenario import Scenario
from tests.formats.samples import refusal


def forecast(content, backdrop=None, **settings):
    source = Source.of_uploads([("", content.encode() if isinstance(content, str) else content)], 2**24)
    return read_forecast(source, parse_settings(settings), backdrop or Backdrop())


def table(heading, times):
    return f"{heading},north\n" + "".join(f"{when},{10 + t}\n" for t, when in enumerate(times))


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(saved := BytesIO())
    return saved.getvalue()


def assert_is_day(scenario, start, periods=24, step=60):
    horizon = scenario.horizon
    assert (horizon.local_start.isoformat(), horizon.periods, horizon.step_minutes) == (start, periods, step)
    assert scenario.load_mw == {"north": [10 + t for t in range(periods)]}


@pytest.mark.parametrize(
    ("heading", "spell"),
    [
        ("time", lambda h: f"2026-07-16T{h:02}:00:00"),
        ("Timestamp", lambda h: f"2026-07-16 {h:02}:00:00.000+02:00"),
        ("time", lambda h: f"2026-07-{15 + (h + 22) // 24}T{(h + 22) % 24:02}:00Z"),
        ("", lambda h: f"16.07.2026 {h}:00"),
        ("When", lambda h: f"7/16/26 {h % 12 or 12}:00 {'AM' if h < 12 else 'PM'}"),
        ("time", lambda h: f'"Thu, July 16th, 2026 {h}:00"'),
        ("time", lambda h: f"16-Jul-2026 {h}:00"),
        ("time", lambda h: f"20260716T{h:02}00"),
        ("time", lambda h: 46219 + h / 24),
        ("Date,Hour", lambda h: f"2026/07/16,{h}"),
        ("Date,Hour", lambda h: f"16/07/2026,{h + 1}"),
        ("Delivery Date,Hour Ending", lambda h: f"07/16/2026,{h + 1:02}:00"),
        ("date,HE", lambda h: f"2026-07-16,HE{h + 1:02}"),
        ("time", lambda h: f"2026-07-16 {h + 1:02}:00"),
        ("Interval End", lambda h: f"2026-07-{16 + (h + 1) // 24} {(h + 1) % 24:02}:00"),
        ("Year,Month,Day,Period", lambda h: f"2026,7,16,{h + 1}"),
    ],
)
def test_spellings_of_one_day(heading, spell):
    scenario = forecast(table(heading, map(spell, range(24))), time_zone="Europe/Berlin").scenario
    assert_is_day(scenario, "2026-07-16T00:00:00+02:00")


@pytest.mark.parametrize(
    ("heading", "times", "start"),
    [
        ("time", [f"2026-03-29 {h}:00" for h in (0, 1, *range(3, 24))], "2026-03-29T00:00:00+01:00"),
        ("time", [f"2026-10-25 {h}:00" for h in (0, 1, 2, *range(2, 24))], "2026-10-25T00:00:00+02:00"),
        ("date,hour", [f"2026-03-29,{h}" for h in range(1, 24)], "2026-03-29T00:00:00+01:00"),
        ("date,hour", [f"2026-03-29,{h}" for h in (1, 2, *range(4, 25))], "2026-03-29T00:00:00+01:00"),
        ("date,hour", [f"2026-10-25,{h}" for h in range(1, 26)], "2026-10-25T00:00:00+02:00"),
        ("date,hour", [f"2026-10-25,{h}" for h in (1, 2, 3, *range(3, 25))], "2026-10-25T00:00:00+02:00"),
        (
            "date,hour ending",
            [f"2026-03-29,{h}:00" for h in (1, 2, *range(4, 25))],
            "2026-03-29T00:00:00+01:00",
        ),
        ("date,hour ending", [f"2026-03-29,{h}:00" for h in (1, *range(3, 25))], "2026-03-29T00:00:00+01:00"),
        (
            "date,hour ending",
            [f"2026-10-25,{h}:00" for h in (1, 2, 3, *range(3, 25))],
            "2026-10-25T00:00:00+02:00",
        ),
        (
            "date,hour ending",
            [f"2026-10-25,{h}:00" for h in (1, 2, *range(2, 25))],
            "2026-10-25T00:00:00+02:00",
        ),
    ],
)
def test_clock_change_days(heading, times, start):
    assert_is_day(forecast(table(heading, times), time_zone="Europe/Berlin").scenario, start, len(times))


def test_step_comes_from_the_times_and_rows_may_be_in_any_order():
    header, *rows = table("time", [f"2026-07-16 00:{m}" for m in ("00", 15, 30)]).splitlines()
    scenario = forecast("\n".join([header, ",MW", *reversed(rows), "Total,33"])).scenario
    assert_is_day(scenario, "2026-07-16T00:00:00+00:00", 3, 15)


def test_a_date_with_two_readings_needs_the_order_unless_the_next_day_shows_it():
    one_day = table("date,hour", [f"01/02/2026,{h}" for h in range(1, 25)])
    expected = "row 2, column 'date': the date can be 01 February 2026 or 02 January 2026; set `date_order`"
    assert refusal(forecast, one_day).startswith(expected)
    assert_is_day(forecast(one_day, date_order="mdy").scenario, "2026-01-02T00:00:00+00:00")
    assert_is_day(forecast(one_day + "02/02/2026,1,34").scenario, "2026-02-01T00:00:00+00:00", 25)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (table("hour", [1, 2, 4]), "row 4, column 'hour': the row for 3 is missing"),
        (table("hour", [1, 2, 2]), "row 4, column 'hour': 2 appears twice"),
        (
            table("time", ["0:00", "1:00", "3:00"]),
            "row 4, column 'time': the period that starts at 02:00 is missing",
        ),
        (
            table("time", ["2026-10-25 2:00"] * 2),
            "this time appears twice; if the clocks change then, set `time_zone`",
        ),
        (table("time", ["2026-07-16 0:00", "2026-07-16 2:00"]), "a period lasts 5 to 60 minutes"),
        (table("time", ["2026-07-16 0:00", "noon"]), "row 3, column 'time': should be a time"),
        (table("date", ["2026-07-16", "2026-07-17"]), "the rows give no hour"),
        ("hour,north,north\n1,2,3", "the column appears twice"),
        ("hour,north\n", "needs a column of times, and then one for each bus or plant"),
        ("hour,north\n,kW\n1,5\n", "the row seems to give units, and 'kW' is not MW"),
        ("1,50\n2,60\n", "no header"),
    ],
)
def test_faults_name_the_cause_row_and_column(text, expected):
    assert expected in refusal(forecast, text)


def test_a_workbook_has_dates_as_dates_and_a_sheet_for_plants():
    loads = [
        ["Forecast"],
        [],
        ["Date", "Time", 101],
        *([date(2026, 7, 16), time(h), 5 + h] for h in range(2)),
    ]
    plants = [["time", "wind"], *([datetime(2026, 7, 16, h), 9] for h in range(2))]
    imported = forecast(workbook(Load=loads, Available=plants, About=[["made by the desk"]]))
    assert (imported.scenario.load_mw, imported.scenario.available_mw) == ({"101": [5, 6]}, {"wind": [9, 9]})
    assert "sheet 'About': not a forecast" in imported.skipped


@pytest.mark.parametrize(
    ("header", "backdrop"),
    [
        ("hour,north,wind", Backdrop(plants=["wind"])),
        ("hour,NORTH (MW),wind", Backdrop(buses=["north"])),
        ("hour,load: north,plant: wind", Backdrop()),
        ("hour,Bus north,Wind", Backdrop(buses=["north"], plants=["wind"])),
    ],
)
def test_columns_are_told_apart(header, backdrop):
    scenario = forecast(f"{header}\n1,50,7\n", backdrop).scenario
    assert (scenario.load_mw, scenario.available_mw) == ({"north": [50]}, {"wind": [7]})


def test_a_base_scenario_gives_the_rest():
    base = Scenario(
        horizon={"periods": 1, "time_zone": "Asia/Tokyo"},
        load_mw={"north": [1], "south": 3},
        available_mw={"wind": [1]},
        reserves=[{"name": "r", "load_share": 0.1}],
    )
    imported = forecast("time,north,wind\n2026-07-16 00:00,50,7\n", Backdrop(base))
    scenario = imported.scenario
    assert (scenario.load_mw, scenario.available_mw) == ({"north": [50], "south": 3}, {"wind": [7]})
    assert (scenario.reserves, scenario.horizon.start.isoformat()) == (
        base.reserves,
        "2026-07-16T00:00:00+09:00",
    )
    assert imported.assumed == ["load_mw of south is the base scenario's"]
