from datetime import UTC, date, datetime

import pytest

from tests.files.samples import read, refusal


def dues(*cells, **settings):
    text = "id;due\n" + "".join(f"{number};{cell}\n" for number, cell in enumerate(cells))
    return [order.due for order in read(text, **settings).orders]


@pytest.mark.parametrize(
    "cell",
    [
        *("2027-03-24", "2027/3/24", "20270324", "24.03.2027", "24. 3. 27", "24/03/2027"),
        *("3/24/2027", "03/24/27", "24-Mar-27", "March 24th, 2027", "Wed, 24 Mar 2027"),
        *("24. März 2027", "mercredi 24 mars 2027", "24 de marzo de 2027", "2027年3月24日"),
        *("46470", "2027-03-24 00:00:00", "24MAR2027"),
    ],
)
def test_a_day_is_read_in_any_spelling(cell):
    assert dues(cell) == [date(2027, 3, 24)]


@pytest.mark.parametrize(
    "cell",
    [
        *("2027-03-24T13:30:00Z", "2027-03-24T14:30:00.0000000+01:00", "2027-03-24 13:30 UTC"),
        *("24.03.2027 14:30 MEZ", "3/24/2027 8:30 AM -0500", "2027-03-24 14:30:00+01"),
        *("1805895000", "1805895000000", "/Date(1805895000000)/", "20270324T133000Z"),
    ],
)
def test_a_moment_is_read_in_any_spelling(cell):
    assert dues(cell) == [datetime(2027, 3, 24, 13, 30, tzinfo=UTC)]


def test_a_time_without_a_zone_stays_on_the_lines_clock():
    assert dues("24/03/2027 12:05 am")[0].isoformat() == "2027-03-24T00:05:00"


@pytest.mark.parametrize("cell", ["", "NULL", "-", "00.00.0000", "0001-01-01", "31.12.9999"])
def test_a_date_that_was_never_set_is_no_due_date(cell):
    assert dues(cell) == [None]


def test_an_ambiguous_date_names_row_column_and_flag():
    assert refusal("id,Due\n1,03/04/2027\n2,05/06/2027\n") == (
        "row 2, column 'Due': '03/04/2027' may be 3 April 2027 or 4 March 2027; "
        "give --date-order dmy or --date-order mdy"
    )


def test_the_flag_or_another_row_settles_an_ambiguous_date():
    april, march = date(2027, 4, 3), date(2027, 3, 4)
    assert dues("03/04/2027", date_order="dmy") == [april]
    assert dues("03/04/2027", date_order="mdy") == [march]
    assert dues("03/04/2027", "13/04/2027")[0] == april
    assert dues("03/04/2027", "04/13/2027")[0] == march
    assert dues("03.04.2027") == [april]
    assert dues("15/04/03", date_order="ymd") == [date(2015, 4, 3)]
    assert dues("13/04/27") == [date(2027, 4, 13)]


def test_rows_that_disagree_on_the_order_are_refused():
    assert "row 3, column 'due': '04/13/2027' does not have" in refusal(
        "id,due\n1,13/04/2027\n2,04/13/2027\n"
    )


@pytest.mark.parametrize(
    "cell",
    ["soon", "2027-02-30", "24/03", "2027-03-24 25:00", "2027-03-24 10:00 EST", "1850-01-01"],
)
def test_what_is_no_date_is_refused(cell):
    assert "row 2, column 'due'" in refusal(f"id,due\n1,{cell}\n")
