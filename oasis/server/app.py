"""The routes."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, get_args

from fastapi import FastAPI, Query, Request
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.responses import Response
from starlette.staticfiles import StaticFiles

import oasis
from oasis.output.search_info import Kind
from oasis.server.addresses import PublicUrl
from oasis.server.answers import JSON_LINES, PLAIN_TEXT, Answer, Output
from oasis.server.bodies import Body, model_for, text_of, why_invalid
from oasis.server.guard import refusal
from oasis.server.indexes import Indexes
from oasis.server.overview import overview_lines
from oasis.server.searches import Searches

LONGEST_RANGE = 10_000_000

_ANSWERS: dict[int | str, dict[str, Any]] = {
    200: {
        "description": "JSON lines, as they are found. A failure after the first is a last line with `error`.",
        "content": {JSON_LINES: {}},
    },
    "4XX": {"description": "The request is refused, and `error` says why."},
    503: {"description": "The server is busy or is shutting down, or the search ran out of time."},
}


def application(indexes: Indexes, searches: Searches, taxonomy: str | None, public: PublicUrl | None) -> FastAPI:
    """FastAPI's own pages of documentation are left out, as they fetch their scripts from elsewhere."""
    servers = [{"url": str(public).rstrip("/")}] if public else None
    app = FastAPI(title="oasis", version=oasis.__version__, docs_url=None, redoc_url=None, servers=servers)
    for kind in get_args(Kind):
        _add_searching(app, kind, indexes, searches, taxonomy)
    _add_lookups(app, indexes, taxonomy)
    _add_refusals(app)
    app.mount("/", StaticFiles(directory=Path(__file__).with_name("page"), html=True))
    return app


def _index_named(indexes: Indexes, name: str | None) -> oasis.Index:
    by_name = indexes.by_name
    if name is None and len(by_name) == 1:
        return next(iter(by_name.values()))
    if name not in by_name:
        raise HTTPException(400 if name is None else 404, f"give `index` as one of: {', '.join(by_name)}")
    return by_name[name]


def _add_searching(app: FastAPI, kind: Kind, indexes: Indexes, searches: Searches, taxonomy: str | None) -> None:
    """The three routes of one kind of search, which all take the same body."""
    model = model_for(kind)

    def hits_of(index: oasis.Index, body: Body, output: Output) -> oasis.Hits:
        queries = body.checked_queries(kind, index.molecule)
        return output.attach(getattr(index, f"{kind}_many")(queries, taxonomy=taxonomy, **body.keywords()))

    def write_hits(index: oasis.Index, body: Body, output: Output) -> None:
        hits_of(index, body, output).write(output, body.outfmt, report_misses=body.report_misses)  # type: ignore[arg-type]

    def write_overview(index: oasis.Index, body: Body, output: Output) -> None:
        for lines in overview_lines(hits_of(index, body, output), body.outfmt):
            output.write(lines)
            output.flush()

    def write_queries(index: oasis.Index, body: Body, output: Output) -> None:
        for query in body.checked_queries(kind, index.molecule):
            output.write(f"{json.dumps({'qseqid': query.id, 'text': text_of(query)})}\n".encode())

    def add(path: str, description: str, write: Callable[[oasis.Index, Body, Output], None]) -> None:
        async def answer(body: Body) -> Response:
            index = _index_named(indexes, body.index)
            is_json = write is not write_hits or body.outfmt.strip().startswith("jsonl")
            media_type = JSON_LINES if is_json else PLAIN_TEXT
            return Answer(searches, lambda output: write(index, body, output), media_type, body.thread_count != 1)

        answer.__annotations__["body"] = model
        name = path.replace("/", " ")
        app.post(f"/api/{path}", name=name, description=description, response_class=Response, responses=_ANSWERS)(
            answer
        )

    add(kind, (getattr(oasis.Index, kind).__doc__ or "").partition("\n")[0], write_hits)
    add(f"{kind}/overview", "For each query, the number of its hits and the best of them.", write_overview)
    add(f"{kind}/queries", "The queries as they are understood, without searching for them.", write_queries)


def _add_lookups(app: FastAPI, indexes: Indexes, taxonomy: str | None) -> None:
    @app.get("/api/indexes")
    async def list_indexes() -> list[dict[str, str | int | bool]]:
        """The indexes that are open."""
        return [
            {
                "name": name,
                "molecule": index.molecule,
                "sequences": index.sequences,
                "residues": index.residues,
                "files": len({file.name for file in index._manifest.sources}),
                "translated": index._manifest.frames > 1,
                "taxonomy": taxonomy is not None,
            }
            for name, index in indexes.by_name.items()
        ]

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
        end = min(end or start + LONGEST_RANGE, start + LONGEST_RANGE)
        records = _index_named(indexes, index).get(id, start - 1, end)
        if not records:
            raise HTTPException(404, "no record has this id: give the whole first word of a header")
        if sum(len(record.sequence) for record in records) > LONGEST_RANGE:
            raise HTTPException(413, f"this is over the limit of {LONGEST_RANGE:,} letters: give `start` and `end`")
        return [{"id": record.id, "header": record.header, "sequence": record.sequence} for record in records]


def _add_refusals(app: FastAPI) -> None:
    @app.exception_handler(HTTPException)
    async def refuse(_: Request, error: HTTPException) -> Response:
        return refusal(error)

    @app.exception_handler(oasis.OasisError)
    async def fail(_: Request, error: oasis.OasisError) -> Response:
        return refusal(HTTPException(500, str(error)))

    @app.exception_handler(RequestValidationError)
    async def explain(_: Request, error: RequestValidationError) -> Response:
        return refusal(HTTPException(422, why_invalid(error.errors()[0])))
