import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from transit_equilibrium.errors import InputError
from transit_equilibrium.files.text import decode
from transit_equilibrium.notices import Notices


@settings(derandomize=True, max_examples=60, deadline=None)
@given(
    st.text(st.characters(categories=["L", "N"]), max_size=8),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32", "utf-16-le", "utf-16-be"]),
)
def test_unicode_is_read_without_a_word_whatever_the_setting(name, encoding):
    text, notices = f"stop_id,stop_name,stop_lon,stop_lat\n1,{name},0,0\n", Notices()
    assert decode(text.encode(encoding), "a.csv", notices, "cp1251") == text
    assert not notices.warnings


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        ("São João,Tromsø,Düsseldorf", "cp1252"),
        ("Площадь Революции,Красные ворота,Парк культуры", "cp1251"),
        ("Łódź Żabieniec,Świętokrzyska,Plac Piłsudskiego,Dąbrowa Górnicza", "cp1250"),
        ("Třebíč,Náměstí Míru", "cp1250"),
        ("Kadıköy,Şişli", "cp1254"),
        ("東京駅前,しんじゅく三丁目,渋谷センター街", "cp932"),
    ],
)
def test_a_code_page_is_guessed_and_named(names, encoding):
    text, notices = "id,name\n" * 500 + names, Notices()
    assert decode(text.encode(encoding), "a.csv", notices) == text
    assert encoding in notices.warnings[0]


def test_a_stated_code_page_settles_what_no_guess_could():
    notices = Notices()
    assert decode("Győr".encode("cp1250"), "a.csv", notices, "cp1250") == "Győr"
    assert not notices.warnings


def test_a_stray_byte_does_not_spoil_the_rest():
    data = "São João, Gávea, ".encode() + "Café".encode("cp1252")
    assert decode(data, "a.csv", Notices()) == "São João, Gávea, Café"


@pytest.mark.parametrize(
    ("encoding", "message"), [("latn", "not an encoding"), ("ascii", "line 2")]
)
def test_a_wrong_encoding_is_named(encoding, message):
    with pytest.raises(InputError, match=message):
        decode(b"name\nCaf\xe9", "a.csv", Notices(), encoding)
