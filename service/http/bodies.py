"""A request's body, within a limit that holds however it is sent."""

import asyncio
import zlib
from collections.abc import AsyncIterator

from starlette.requests import ClientDisconnect, Request

from graph.errors import TooLargeError, UnreadableError, UnsupportedMediaTypeError
from service.http.messages import application

_STEP = 2**20
_GZIP_OR_ZLIB = 32 + zlib.MAX_WBITS


async def body_of(request: Request) -> bytes:
    return b"".join([chunk async for chunk in chunks_of(request, "max_body_mb")])


async def chunks_of(request: Request, setting: str) -> AsyncIterator[bytes]:
    """`setting` has the limit, in MB."""
    limit: int = getattr(application(request).settings, setting)

    def check(size: int) -> None:
        if size > limit * 2**20:
            raise TooLargeError(f"the body is larger than {limit:,} MB (WATERGRAPH_{setting.upper()})")

    async def counted(chunks: AsyncIterator[bytes]) -> AsyncIterator[bytes]:
        size = 0
        async for chunk in chunks:
            check(size := size + len(chunk))
            yield chunk

    check(int(request.headers.get("content-length", 0)))
    encoding, chunks = request.headers.get("content-encoding", "identity").strip().lower(), counted(request.stream())
    if encoding not in ("identity", "", "gzip", "x-gzip", "deflate"):
        raise UnsupportedMediaTypeError("send the body as it is, or with the Content-Encoding gzip or deflate")
    try:
        async for chunk in chunks if encoding in ("identity", "") else counted(_inflated(chunks)):
            yield chunk
    except ClientDisconnect:
        raise UnreadableError("the connection closed before the body was whole") from None
    except zlib.error as cause:
        raise UnreadableError(f"the body is not valid {encoding}: {cause}") from None


async def _inflated(chunks: AsyncIterator[bytes]) -> AsyncIterator[bytes]:
    inflater = zlib.decompressobj(_GZIP_OR_ZLIB)
    async for chunk in chunks:
        rest = chunk
        while rest:
            if inflater.eof:  # a gzip file can be several, end to end
                inflater = zlib.decompressobj(_GZIP_OR_ZLIB)
            yield inflater.decompress(rest, _STEP)
            rest = inflater.unused_data if inflater.eof else inflater.unconsumed_tail
            await asyncio.sleep(0)
    yield inflater.flush()
    if not inflater.eof:
        raise zlib.error("it is cut short")
