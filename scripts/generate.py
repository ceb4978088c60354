"""Writes the committed files that follow from the declaration. `make generate` runs it."""

import json
import re
from pathlib import Path

from contexts.documents import broker_context, linked_data_context
from contexts.shapes import shapes
from contexts.vocabulary import vocabulary
from scripts.explorer_model import explorer_model
from scripts.references import attributes_page, settings_page
from service.graphql.schema import build_schema

ROOT = Path(__file__).parent.parent


def schema_for_clients() -> str:
    """Without Federation's directives, which Strawberry prints undeclared. Code generators would refuse those."""
    text = re.sub(r"(?ms)^schema @link.*?^}\s*", "", build_schema().as_str())
    return re.sub(r"(?m)^(type [\w &]+) @.* {$", r"\1 {", text)


def generated() -> dict[str, str]:
    return {
        "contexts/published/watergraph.jsonld": json.dumps({"@context": linked_data_context()}, indent=2),
        "contexts/published/watergraph-ngsi-ld.jsonld": json.dumps({"@context": broker_context()}, indent=2),
        "contexts/published/vocabulary.ttl": vocabulary().serialize(format="turtle"),
        "contexts/published/shapes.ttl": shapes().serialize(format="turtle"),
        "docs/attributes.md": attributes_page(),
        "docs/settings.md": settings_page(),
        "schema.graphql": schema_for_clients(),
        "service/explorer/lib/model.js": explorer_model(),
    }


if __name__ == "__main__":
    for name, text in generated().items():
        (ROOT / name).write_text(text.rstrip() + "\n", encoding="utf-8")
