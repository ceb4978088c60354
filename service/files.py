"""Reading a user's file and writing an export, in whichever format: shared by the routes and the commands."""

from contexts.processor import ContextError, Processor
from contexts.terms import Glossary
from graph.errors import WatergraphError
from graph.findings import did_you_mean
from graph.knowledge import Change
from graph.reading.reader import Reader
from graph.reading.text import decode
from graph.writing.formats import FORMATS, Format
from service.settings import Settings


def reader_for(settings: Settings) -> Reader:
    try:
        processor = Processor(settings.context_files, settings.jsonld_timeout_s)
    except ContextError as cause:
        raise WatergraphError(str(cause)) from None
    return Reader(Glossary(processor), settings.max_json_depth, settings.max_entities)


def read_file(reader: Reader, data: bytes) -> Change:
    reading = reader.read_text(decode(data))
    return Change(reading.entities, findings=reading.findings)


def format_named(name: str) -> Format:
    if name not in FORMATS:
        raise WatergraphError(f'"{name}" is not one of the formats {", ".join(FORMATS)}{did_you_mean(name, FORMATS)}')
    return FORMATS[name]
