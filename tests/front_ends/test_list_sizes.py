"""A size that no list can have is refused, by the name of its argument."""

import pytest

RESULT = '"urn:ngsi-ld:SimulationScenario:summer-peak"'
PAIR = f"first: {RESULT}, second: {RESULT}"
FIELDS = [
    ("limit", f"compareResults({PAIR}, parameter: HEAD, %) {{ difference }}"),
    *((argument, f"compareFireFlows({PAIR}, %) {{ difference }}") for argument in ("limit", "offset")),
    *((argument, f"compareCriticalities({PAIR}, %) {{ difference }}") for argument in ("limit", "offset")),
    *(
        (argument, f"scenario(id: {RESULT}) {{ hasSimulationResult {{ {field} {{ __typename }} }} }}")
        for field in ("junctionsBelow(pressure: 20, %)", "cutOffJunctions(%)")
        for argument in ("first", "offset")
    ),
    ("first", "runs(%) { id }"),
    ("first", f"scenario(id: {RESULT}) {{ referencedBy(%) {{ id }} }}"),
    ("first", "pipes(%) { totalCount }"),
    ("last", "writes(%) { totalCount }"),
    ("last", f"scenario(id: {RESULT}) {{ history(%) {{ totalCount }} }}"),
    ("first", f"scenario(id: {RESULT}) {{ hasInputNetwork {{ pipes(%) {{ totalCount }} }} }}"),
]


def message_of(demo, field, argument):
    return demo.refusal(f"{{ {field.replace('%', argument)} }}")["message"]


@pytest.mark.parametrize(("argument", "field"), FIELDS)
def test_a_negative_size_is_refused(demo, argument, field):
    message = message_of(demo, field, f"{argument}: -1")
    assert message.startswith(argument)
    assert "is -1" in message


def test_a_refusal_suggests_only_a_way_of_paging_that_the_field_has(demo):
    assert message_of(demo, "pipes(%) { totalCount }", "first: 10001").endswith("with after")
    assert message_of(demo, "runs(%) { id }", "first: 10001") == "first goes from 0 to 10,000, and is 10,001"
