"""What validation has to say."""

import strawberry

from graph.findings import Severity
from service.graphql.fields import serve_enum
from service.graphql.quantities import time_in_field

serve_enum(
    Severity,
    "How grave a finding is.",
    ERROR="It refuses a write.",
    WARNING="The data is kept, but needs a look.",
    INFO="It tells of a repair.",
)


@strawberry.type(description="Something that validation has to say.")
class Finding:
    severity: Severity = strawberry.field(description="How grave it is.")
    code: str = strawberry.field(description="A stable name for this kind of finding.")
    message: str = strawberry.field(description="What is wrong, and what to do.")
    entity: strawberry.ID | None = strawberry.field(description="The entity that it is about.")
    path: str | None = strawberry.field(
        description="The place in that entity, such as `operationalControl[0].setting`."
    )
    line: int | None = strawberry.field(description="The line, in a text file.")
    time: int | None = strawberry.field(
        description="For a solver's warning, when it first happened, in seconds from the start."
    )
    time_in = time_in_field("time")
