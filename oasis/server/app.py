"""The routes."""

from pathlib import Path
from typing import Annotated, Any, get_args

from fastapi import FastAPI, Query, Request
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.responses import Response
from starlette.staticfiles import StaticFiles

import oasis
from oasis.output.search_info import Kind
from oasis.server.answers import Answer, Searches
from oasis.server.bodies import Body, model_for
from oasis.server.guard import refusal

LONGEST_RANGE = 10_000_000
LIGHT_BYTES = 200
"""A request is heavy if its queries take more than this."""

_ANSWERS: dict[int | str, dict[str, Any]] = {
    200: {
        "description": "A JSON line for each hit, best first. A failure after the first is a last line with `error`.",
        "content": {"application/x-ndjson": {}},
    },
    "4XX": {"description": "The request is refused, and `error` says why."},
    503: {"description": "The server is busy, or the search ran out of time."},
}


def application(indexes: dict[str, oasis.Index], searches: Searches, taxonomy: str | None) -> FastAPI:
    """FastAPI's own pages of documentation are left out, as they fetch their scripts from elsewhere."""
    app = FastAPI(title="oasis", version=oasis.__version__, docs_url=None, redoc_url=None)

    def index_named(name: str | None) -> oasis.Index:
        if name is None and len(indexes) == 1:
            return next(iter(indexes.values()))
        if name not in indexes:
            raise HTTPException(400 if name is None else 404, f"give `index` as one of: {', '.join(indexes)}")
        return indexes[name]

    def add_search(kind: Kind) -> None:
        def begin(index: oasis.Index, body: Body) -> oasis.Hits:
            keywords = body.keywords()
            queries = body.checked_queries(kind, "dna" if keywords.get("translate") else index.molecule)
            return getattr(index, f"{kind}_many")(queries, taxonomy=taxonomy, **keywords)

        async def search(body: Body) -> Response:
            index, heavy = index_named(body.index), len(str(body.queries or body.sequence)) > LIGHT_BYTES
            return Answer(searches, lambda: begin(index, body), body.outfmt.strip(), body.report_misses, heavy)

        search.__annotations__["body"] = model_for(kind)
        description = (getattr(oasis.Index, kind).__doc__ or "").partition("\n")[0]
        app.post(f"/api/{kind}", name=kind, description=description, response_class=Response, responses=_ANSWERS)(
            search
        )

    for kind in get_args(Kind):
        add_search(kind)

    @app.get("/api/indexes")
    async def list_indexes() -> list[dict[str, str | int]]:
        """The indexes that are open."""
        facts = ("molecule", "sequences", "residues")
        return [{"name": name, **{fact: getattr(index, fact) for fact in facts}} for name, index in indexes.items()]

    @app.get("/api/record")
    def get_record(
        id: str,
        index: str | None = None,
        start: Annotated[int, Query(ge=1)] = 1,
        end: Annotated[int | None, Query(ge=1)] = None,
    ) -> list[dict[str, str]]:
        """Every record with an id, from `start` to `end`, which are 1-based and inclusive."""
        if end is not None and end < start:
            raise HTTPException(400, "the range is empty: give the lower position as `start`")
        records = index_named(index).get(id, start - 1, min(end or start + LONGEST_RANGE, start + LONGEST_RANGE))
        if not records:
            raise HTTPException(404, "no record has this id: give the whole first word of a header")
        if sum(len(record.sequence) for record in records) > LONGEST_RANGE:
            raise HTTPException(413, f"this is over the limit of {LONGEST_RANGE:,} letters: give `start` and `end`")
        return [{"id": record.id, "header": record.header, "sequence": record.sequence} for record in records]

    @app.exception_handler(HTTPException)
    async def refuse(_: Request, error: HTTPException) -> Response:
        return refusal(error)

    @app.exception_handler(oasis.OasisError)
    async def fail(_: Request, error: oasis.OasisError) -> Response:
        return refusal(HTTPException(500, str(error)))

    @app.exception_handler(RequestValidationError)
    async def explain(_: Request, error: RequestValidationError) -> Response:
        problem = error.errors()[0]
        where = next((part for part in problem["loc"][1:] if isinstance(part, str)), "the body, which must be JSON")
        return refusal(HTTPException(422, f"{where[:60]}: {problem['msg']}; /openapi.json describes the requests"))

    app.mount("/", StaticFiles(directory=Path(__file__).with_name("page"), html=True))
    return app
