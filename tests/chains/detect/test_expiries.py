import numpy as np
import pytest
from made_up_chains import noted, read

from ratlookup._chains import ChainError


def chain_of(header, rows, **options):
    lines = [f"strike,kind,price,{header}", *(f"100,call,5,{row}" for row in rows.split(";"))]
    return read("\n".join(lines), spot=100, **options)


@pytest.mark.parametrize(
    ("header", "rows", "options", "days"),
    [
        ("expiry", "0.2;2", {}, [73, 730]),
        ("Maturity (years)", "30", {}, [30 * 365]),
        ("DTE", "7;45", {}, [7, 45]),
        ("expiry", "7;45", {"column": {"days": "expiry"}}, [7, 45]),
        ("expiry", "20", {"column": {"years": "expiry"}}, [20 * 365]),
        ("expiry", "2028-03-01;2028-01-31", {"date": "2028-02-01"}, [29, -1]),
        ("Quote Date,Expiration", "20260114,20260213;20260115,20260213", {}, [30, 29]),
        ("date,expiry,dte", "2026-01-14,2026-02-13,22", {}, [30]),
        ("expiry,dte", "2026-02-13,30", {}, [30]),
        ("date,expiry", "2026-01-14 00:00:00,2026-02-13 00:00:00", {}, [30]),
        ("date,expiry", "13/01/2026,03/02/2026", {}, [21]),
        ("date,expiry", "01/13/2026,03/02/2026", {}, [48]),
        ("date,expiry", "01.02.2026,03.02.2026", {}, [2]),
        ("date,expiry", "01/02/2026,03/02/2026", {"date_order": "dmy"}, [2]),
        ("date,expiry", "01/02/2026,03/02/2026", {"date_order": "mdy"}, [59]),
        ("symbol", "XYZ260213C00100000", {"date": "2026-01-14"}, [30]),
        ("memo", "a", {"expiry": "0.2"}, [73]),
        ("memo", "a", {"date": "2026-01-14", "expiry": "13 Feb 2026"}, [30]),
        ("memo", "a", {"date": "2026-01-14 09:30", "expiry": "2026-01-14 15:30"}, [0.25]),
        ("expiry", "2026-01-14", {"date": "2026-01-14T10:00"}, [0.25]),
        ("expiry", "2026-01-15", {"date": "2026-01-14 15:30", "expiry_time": "9:30"}, [0.75]),
        ("date,time,expiry", "2026-01-14,13:00,2026-01-14", {}, [0.125]),
        ("date,expiry", "2026-01-14,2026-01-14", {"date": "2026-01-14 13:00"}, [0.125]),
        ("date,expiry", "2026-01-14T15:00Z,2026-01-14T16:00-05:00", {}, [0.25]),
        ("date,expiry", "2026-01-14,2026-02-13;2026-01-14,soon", {}, [30, np.nan]),
    ],
)
def test_years_are_calendar_days_over_365(header, rows, options, days):
    np.testing.assert_allclose(chain_of(header, rows, **options).years * 365, days, rtol=1e-14)


@pytest.mark.parametrize(
    ("header", "rows", "options", "message"),
    [
        ("date,expiry", "01/02/2026,03/02/2026", {}, "dmy for 2026-02-03 or .*mdy for 2026-03-02"),
        ("date,expiry", "25-08-14,25-08-21", {}, "--date-order ymd"),
        ("date,expiry", "13/01/2026,02/13/2026", {}, "different orders.*--date-order"),
        ("expiry", "13/02/2026", {"date": "01/02/2026"}, "--date-order"),
        ("expiry", "7;45", {}, "looks like days.*days=expiry.*years=expiry"),
        ("expiry,lastTradeDate", "2026-02-13,2026-01-02", {}, "no quote date.*--date"),
        ("memo", "a", {}, "no expiry.*--expiry"),
        ("expiry", "0.5", {"expiry": "0.25"}, "--expiry serves files that have no expiry"),
        ("memo", "a", {"expiry": "soon"}, "neither a date nor years"),
        ("expiry", "2026-02-13", {"date": "2026-02-30"}, "--date 2026-02-30 is not a date"),
        ("expiry", "2026-02-13", {"date": "2026-01-14", "expiry_time": "9:30"}, "quote's time"),
        ("expiry", "0.5", {"expiry_time": "9:30"}, "in years or days"),
        ("expiry", "Jun26;Sep26", {"date": "2026-01-14"}, "'Jun26' in 'expiry' is not a date"),
        ("date,expiry", "20260114,20260213;20260115,20260213", {"date": "20260116"}, "several"),
    ],
)
def test_doubtful_dates_name_the_option_that_settles_them(header, rows, options, message):
    with pytest.raises(ChainError, match=message):
        chain_of(header, rows, **options)


def test_assumptions_are_stated():
    assert noted(chain_of("expiry", "1;7"), "read as years")
    assert noted(chain_of("expiry", "2026-01-14", date="2026-01-14 10:00"), "--expiry-time")
    assert noted(chain_of("expiry", "2026-01-14", date="2026-01-14"), "time of day")


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        ("1770940800", {}),
        ("1770940800000", {}),
        ("1771016400", {}),
        ("260213", {"date_order": "ymd"}),
        ("130226", {"date_order": "dmy"}),
        ("13 Feb 26 (W)", {}),
        ("2026-02-13 AM", {}),
    ],
)
def test_coded_and_tagged_expiries(rows, options):
    assert chain_of("expiry", rows, date="2026-01-14", **options).years.tolist() == [30 / 365]


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ("260213", {}, "--date-order ymd for 2026-02-13"),
        ("202602;202607", {}, "a year and a month"),
        ("201203", {}, "a year and a month"),
        ("1770940800", {"column": {"days": "expiry"}}, "look like dates.*expiry=expiry"),
        ("260213", {"column": {"years": "expiry"}}, "look like dates.*expiry=expiry"),
        ("2026021316", {}, "too much for days or years"),
        ("2M;1Y", {}, "'2M' in 'expiry' is a tenor"),
        ("Feb 13", {}, "lacks the year or the day"),
        ("13 Feb 26 (AM);13 Feb 26 (PM)", {}, "different times.*root=expiry"),
    ],
)
def test_expiries_that_would_be_a_guess(rows, options, message):
    with pytest.raises(ChainError, match=message):
        chain_of("expiry", rows, date="2026-01-14", **options)


def test_tags_can_keep_forwards_apart():
    columns = {"expiry": "expiry", "root": "expiry"}
    chain = chain_of("expiry", "13 Feb 26 (AM);13 Feb 26 (PM)", date="2026-01-14", column=columns)
    assert (chain.years.tolist(), chain.smile.tolist()) == ([30 / 365] * 2, [0, 1])


def test_a_quote_in_utc_needs_the_zone_of_a_near_expiry():
    rows = "2026-01-14T15:00:00Z,2026-01-14"
    with pytest.raises(ChainError, match=r"in UTC.*--expiry-time 16:00-05:00"):
        chain_of("date,expiry", rows)
    chain = chain_of("date,expiry", rows, expiry_time="16:00-05:00")
    assert chain.years.tolist() == [0.25 / 365]
    assert not noted(chain, "zone")


@pytest.mark.parametrize(
    ("rows", "options", "note"),
    [
        ("2026-01-14T15:00Z,2026-07-15", {}, "at 16:00 UTC, the quote's zone"),
        ("2026-01-14T15:00+01:00,2026-01-14", {}, "at 16:00 UTC+01:00, the quote's zone"),
        ("2026-01-14T15:00Z,2026-01-14", {"expiry_time": "16:00 ET"}, "only one of"),
        ("2026-01-14 15:00,2026-01-14", {"expiry_time": "16:00-05:00"}, "only one of"),
        ("2026-01-14T15:00Z,2026-01-14 16:00", {}, "only one of"),
    ],
)
def test_an_assumed_zone_is_stated(rows, options, note):
    assert noted(chain_of("date,expiry", rows, **options), note)


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("date,expiry,id", "02/03/2026,03/05/2026,XYZ260305C00100000"),
        ("date,expiry,listed", "02/03/2026,03/05/2026,12/15/2025"),
    ],
)
def test_any_column_can_settle_the_date_order(header, rows):
    assert chain_of(header, rows).years.tolist() == [30 / 365]


def test_a_titles_date_is_offered_and_a_weekends_friday_first():
    text = "Saved on 17 Jan 2026\nstrike,kind,price,expiry\n100,c,5,2026-02-13\n"
    with pytest.raises(ChainError, match=r"--date 2026-01-16 for the Friday.*--date 2026-01-17"):
        read(text, spot=100)
