import datetime as dt
from collections import defaultdict

import pytest
from formats.file_examples import saved

from jaxjsp import InputError, read
from jaxjsp.formats import dates, headers, vocabulary

NEAR = dt.datetime(2027, 2, 1)
DAYS = (
    "2027-03-15|2027/3/15|15.03.2027|15.3.27|15/03/27|3/15/2027|03-15-27|20270315|15-Mar-27|15MAR2027|"
    "March 15th, 2027|Mon 15 Mar|Mo, 15. "
    "März 2027|15 mars 2027|15 de marzo de 2027|2027年3月15日|3月15日|"
    "15.03.|2027-Mar-15|27/03/15"
)
MOMENTS = (
    "2027-03-15T16:30|2027-03-15 16:30:00.000|2027-03-15T16:30:00Z|2027-03-15T16:30:00+01:00|3/15/2027 "
    "4:30 PM|"
    "3/15/2027 4:30:00 p.m.|15.03.2027 16.30 Uhr|15/03/2027 16h30|202703151630|"
    "2027年3月15日 16時30分|2027/3/15 "
    "下午4:30"
)


@pytest.mark.parametrize("text", DAYS.split("|"))
def test_a_day_in_its_usual_spellings(text):
    moment = dates.column([text], near=NEAR)[text]
    assert (moment.at, moment.end) == (dt.datetime(2027, 3, 15), dt.datetime(2027, 3, 16))


@pytest.mark.parametrize("text", MOMENTS.split("|"))
def test_a_moment_in_its_usual_spellings(text):
    assert dates.column([text], near=NEAR)[text].end == dt.datetime(2027, 3, 15, 16, 30)


@pytest.mark.parametrize(
    "text", ["2027-02-30", "2027-03-15 25:00", "15", "March", "1.5 h", "next week", "32/13/2027"]
)
def test_what_is_no_date_is_refused(text):
    with pytest.raises(InputError, match="is not a date"):
        dates.column([text], near=NEAR)


def test_the_column_settles_the_order_of_day_and_month():
    for other, month in (("13/04/2027", 4), ("04/13/2027", 3)):
        assert dates.column(["03/04/2027", other], near=NEAR)["03/04/2027"].at.month == month
    assert dates.column(["03/04/2027"], "month-first")["03/04/2027"].at.month == 3


@pytest.mark.parametrize(
    "name", ["header", "last", "alone", "status", "priority", "cell", "month", "weekday"]
)
def test_no_phrase_has_two_meanings(name):
    meanings = defaultdict(set)
    for file in (*vocabulary.LANGUAGES, *vocabulary.ERPS):
        for meaning, phrases in vocabulary.data(file).get(name, {}).items():
            for phrase in phrases.split(","):
                meanings[vocabulary.spelling(phrase.strip())].add(meaning)
    assert {phrase: found for phrase, found in meanings.items() if len(found) > 1} == {}


def test_every_concept_that_a_rule_needs_has_words():
    sections = ("header", "last", "alone")
    known = {
        one for name in sections for meaning in vocabulary.section(name).values() for one in meaning.split()
    }
    rules = [*headers.rules(headers.SHOP), *headers.rules(headers.SCHEDULE)]
    assert {concept for rule in rules for need in rule.needs for concept in need} - known <= {"numbered"}


@pytest.mark.parametrize(
    ("text", "code_page"),
    [
        ("工单,设备,工时\nA,车床,1", "gbk"),
        ("工單,機器,工時\nA,車床,1", "big5"),
        ("OF,Poste,Durée\nA,Pièce,1", "cp1252"),
    ],
)
def test_a_code_page_is_found_where_the_words_bear_it_out(tmp_path, text, code_page):
    assert read(saved(tmp_path, text.encode(code_page))).machine_names == (text.split(",")[-2],)


def test_czech_does_not_pass_for_western_text(tmp_path):
    with pytest.raises(InputError, match="cp1250 gives 'Dvířka'"):
        read(saved(tmp_path, "Job,Machine,Hours\nDvířka,Vrtačka,1".encode("cp1250")))
