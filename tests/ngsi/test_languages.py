import pytest

from tests.ngsi.payloads import API, problem
from tests.support import entity, prop

TEXTS = {"cy": "pwmp", "en-GB": "pump", "fr": "pompe"}
LABEL = {"type": "LanguageProperty", "languageMap": TEXTS}
PUMP = entity("Pump", "named", name=LABEL, sign=LABEL, tag=prop("x", note=LABEL))
PATH = f"{API}/entities/{PUMP['id']}"


@pytest.fixture(scope="module")
def pump(shared):
    shared.post(f"{API}/entities", json=PUMP).raise_for_status()
    return shared


@pytest.mark.parametrize(
    ("lang", "chosen"),
    [
        ("fr", "fr"),
        ("fr-CH", "fr"),
        ("EN", "en-GB"),
        ("de,fr;q=0.5,en;q=0.9", "en-GB"),
        ("de", "cy"),
        ("*,cy;q=0", "en-GB"),
    ],
)
def test_lang_gives_one_text(pump, lang, chosen):
    text = prop(TEXTS[chosen], lang=chosen)
    assert pump.get(PATH, params={"lang": lang}).json() == PUMP | {
        "name": text,
        "sign": text,
        "tag": prop("x", note=text),
    }
    assert pump.get(PATH, params={"lang": lang, "options": "keyValues"}).json()["sign"] == TEXTS[chosen]


def test_a_faulty_lang_is_refused(pump):
    assert problem(pump.get(PATH, params={"lang": "fr;q=high"})) == (400, "BadRequestData")


@pytest.mark.parametrize("name", ["name", "sign"])
def test_q_looks_in_one_language_or_in_all(pump, name):
    for keys, count in (("", 1), ("[fr]", 1), ("[*]", 1), ("[cy]", 0)):
        assert len(pump.get(f"{API}/entities", params={"q": f'{name}{keys}=="pompe"'}).json()) == count
