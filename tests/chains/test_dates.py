import datetime

import pytest

from ratlookup._chains.dates import Clock, read_clock, read_moment, settle_order


@pytest.mark.parametrize(
    "text",
    [
        *("2026-06-19", "2026/6/19", "2026.06.19", "20260619", "2026年6月19日", "46192"),
        *("19/06/2026", "6/19/2026", "6/19/26", "19.06.2026", "19.6.26", "19-06-2026"),
        *("19-Jun-2026", "19-JUN-26", "19JUN2026", "19 June 2026", "19th of June 2026"),
        *("Jun 19 2026", "Fri Jun 19 2026", "Friday, June 19th, 2026", "Jun. 19 '26"),
        *("2026-Jun-19", "2026-06-19T16:00:00Z", "June 19, 2026 at 4:00 PM EDT"),
    ],
)
def test_spellings_of_one_day(text):
    moment = read_moment(text)
    day = moment.days[settle_order([(text, moment)], None)]
    assert datetime.date.fromordinal(day) == datetime.date(2026, 6, 19)


@pytest.mark.parametrize(
    "text", ["", "0.25", "30", "2026-02-30", "31/31/2026", "June 2026", "2026-06-19 25:00", "a-b-c"]
)
def test_texts_that_are_not_dates(text):
    assert read_moment(text) is None


@pytest.mark.parametrize(
    ("text", "hours", "offset"),
    [
        ("16:00", 16, None),
        ("4:30 pm", 16.5, None),
        ("4pm", 16, None),
        ("12:00 a.m.", 0, None),
        ("12:00 PM", 12, None),
        ("09:30:00.000Z", 9.5, 0),
        ("16:00-05:00", 16, -5),
        ("15:30 +0530", 15.5, 5.5),
        ("4:00 PM EDT", 16, -4),
    ],
)
def test_times_of_day(text, hours, offset):
    clock = Clock(hours * 3600, None if offset is None else offset * 3600)
    assert read_clock(text) == read_moment(f"2026-06-19 {text}").clock == clock
